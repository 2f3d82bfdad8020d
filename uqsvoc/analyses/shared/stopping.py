"""Doubling a sample until its intervals are narrow enough."""

from collections.abc import Iterator

from pydantic import Field as Setting

from uqsvoc.analyses.shared.settings import MOST_SAMPLES
from uqsvoc.core.notes import caution, routine
from uqsvoc.core.validation import Keys
from uqsvoc.problem.runner import Runner


class Stopping(Keys):
    tolerance: float | None = Setting(None, gt=0)
    """Double the sample until every 95 % interval has at most this half-width."""
    max_samples: int = Setting(1 << 20, ge=1, le=MOST_SAMPLES)
    """The size at which doubling stops, even if the tolerance has not been reached."""


def doubling(first: int, settings: Stopping) -> Iterator[int]:
    """The sample sizes to try: just one, unless a tolerance is set."""
    yield first
    while settings.tolerance is not None and (first := 2 * first) <= settings.max_samples:
        yield first


def stopping_outcome(
    runner: Runner, settings: Stopping, size: int, width: float
) -> dict[str, object]:
    """Says why the doubling stopped, and returns the attributes that record it."""
    if settings.tolerance is None:
        return {}
    if width == 0:
        runner.note(caution(f"stopped at {size} samples, because nothing varies in them"))
        return {"tolerance": settings.tolerance, "stopped_by": "no_variation"}
    if width <= settings.tolerance:
        stopped_by, note, verdict = "tolerance", routine, "reached"
    else:
        stopped_by, note, verdict = "max_samples", caution, "stopped at max_samples, short of"
    reached = f"the tolerance {settings.tolerance:g} with {size} samples"
    runner.note(note(f"{verdict} {reached}; the widest half-width is {width:.2g}"))
    return {"tolerance": settings.tolerance, "stopped_by": stopped_by}
