"""Variance shares with intervals, from 16 independently scrambled Sobol sequences.

Blocks return sums per replicate. The estimate uses them all, and its interval is a jackknife over
the replicates. In every sum, the last two axes are the row and the replicate.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.points import evaluate_points
from uqsvoc.analyses.shared.publishing import publish, with_half_width
from uqsvoc.analyses.shared.replicated_block import REPLICATES, Block
from uqsvoc.analyses.shared.settings import MOST_SAMPLES, Grouped
from uqsvoc.analyses.shared.sizes import rounded_up
from uqsvoc.analyses.shared.stopping import Stopping, doubling, stopping_outcome
from uqsvoc.analyses.shared.undefined import Extremes, on_scale
from uqsvoc.core.arrays import Array, Texts
from uqsvoc.core.notes import Note, caution
from uqsvoc.problem.layout import Field, Slot, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.records import map_arrays
from uqsvoc.problem.runner import Runner, Task
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.stats.jackknife import jackknife, leave_one_out
from uqsvoc.stats.moments import PowerSums

INTERVALS = f"with 95 % jackknife intervals over {REPLICATES} independently scrambled sequences"
HEAVY_KURTOSIS = 30  # a lognormal passes it at a GSD of about 2.2
_PILOT = 64

NOTHING = np.zeros(1)  # a sum before the first block
NO_MOMENTS = PowerSums(NOTHING, NOTHING, NOTHING, NOTHING)


class _WithMoments(Protocol):
    @property
    def moments(self) -> PowerSums: ...


Sums = TypeVar("Sums", bound=_WithMoments)  # the record that one method adds up


class Settings(Grouped, Stopping):
    samples: int = Setting(4096, ge=1, le=MOST_SAMPLES)
    """The number of base points, N. The model is run several times for each."""

    @property
    def size(self) -> tuple[int, list[Note]]:
        return rounded_up(self.samples, least=2 * REPLICATES)


@dataclass(frozen=True)
class BlockResult(Generic[Sums]):
    sums: Sums
    seen: Extremes


def _add(total: BlockResult[Sums], index: int, block: BlockResult[Sums]) -> BlockResult[Sums]:
    return BlockResult(map_arrays(np.add, total.sums, block.sums), total.seen.including(block.seen))


@dataclass(frozen=True)
class Estimator(Generic[Sums]):
    name: str
    task: Callable[[Block], Task[BlockResult[Sums]]]
    zero: Sums
    # From the sums to the partial variances by the name of their index, and the whole variance.
    variances: Callable[[Sums], tuple[dict[str, Array], Array]]
    labels: dict[str, str]  # by index
    ranking: str
    columns_per_input: int
    held_per_point: int  # outputs that a block keeps at once, per row


def _share(partial: Array, whole: Array) -> tuple[Array, Array]:
    """An index and its half-width, from variances that leave out each replicate in turn."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return jackknife(partial / whole + 0.0)  # the zero turns −0 into 0


def run(
    problem: Problem, settings: Settings, runner: Runner, method: Estimator[Sums], groups: Groups
) -> None:
    first, dimension = settings.size[0], method.columns_per_input * problem.dimension
    held = method.held_per_point * problem.layout.size + dimension + problem.input_numbers
    # Compiled code gets longer blocks, or the Python around it would keep threads waiting.
    length = min(problem.block_size(held, 2 if problem.is_compiled else 1), first) // REPLICATES
    if problem.model.runs_elsewhere:  # points that are run anyway
        own = SobolPoints(dimension, first // REPLICATES, problem.seed, method.name, REPLICATES)
        pilot = own.points(0, min(first, _PILOT) // REPLICATES)[: problem.dimension]
    else:
        pilot = SobolPoints(len(problem.space.columns), _PILOT, problem.seed, "pilot").points(
            0, _PILOT
        )
    centre, unit = _standardisation(problem, runner, method.name, settings.scale, pilot)
    total = BlockResult(method.zero, Extremes.unseen())
    history, done = {}, 0
    for size in doubling(first, settings):
        design = SobolPoints(dimension, size // REPLICATES, problem.seed, method.name, REPLICATES)
        task = method.task(Block(design, length, groups, settings.scale, centre, unit, size))
        blocks = range(done, size // REPLICATES // length)
        total, done = runner.fold(f"{method.name}-{size}", task, blocks, _add, total), blocks.stop
        left_out = map_arrays(leave_one_out, total.sums)
        with np.errstate(invalid="ignore", divide="ignore"):
            partials, whole = method.variances(left_out)
        shares = {key: _share(partial, whole) for key, partial in partials.items()}
        half_widths = [half_width for _, half_width in shares.values() if half_width.ndim == 2]
        reasons, history[size] = _judge(total, half_widths, settings.scale)
        if settings.tolerance is not None and history[size].max() <= settings.tolerance:
            break

    attrs: dict[str, object] = {"samples": size, "scale": settings.scale, "ranking": method.ranking}
    attrs |= stopping_outcome(runner, settings, size, history[size].max())
    coordinates, fields = groups.coordinates(problem), dict[str, Field]()
    for key, (value, half_width) in shares.items():
        dims = ("parameter", "other_parameter")[: value.ndim - 1]
        fields |= with_half_width(key, method.labels[key], value, half_width, dims)
        if "other_parameter" in dims:
            coordinates["other_parameter"] = labelled("other_parameter", groups.names, "Parameter")
    if settings.tolerance is not None:
        widest = np.array(list(history.values()))
        fields["half_width"] = Field(widest, "Widest half-width", ("samples",))
        coordinates["samples"] = labelled("samples", list(history), "Base points")
    _note_heavy_tails(problem, runner, left_out.moments, reasons, settings.scale)

    def weighted(slot: Slot) -> dict[str, xr.Variable]:
        if not slot.output.series:
            return {}
        return _over_the_period(slot, partials, whole, unit[:, 0], reasons, method.labels)

    publish(runner, problem, method.name, fields, coordinates, reasons, attrs, weighted)


def _judge(total: BlockResult[Sums], half_widths: list[Array], scale: str) -> tuple[Texts, Array]:
    """By row: why it is undefined, and its widest half-width over the single parameters."""
    reasons = total.seen.why_undefined(scale)
    reasons[(reasons == "") & (total.sums.moments.count.min(axis=-1) == 0)] = "too many runs failed"
    widths = np.fmax.reduce([half_width.max(axis=0) for half_width in half_widths])
    unseen = (reasons == "") & ~np.isfinite(widths)
    reasons[unseen] = "the output varies in too few samples; ask for more"
    return reasons, np.where(reasons == "", widths, np.where(unseen, np.inf, 0))


def _standardisation(
    problem: Problem, runner: Runner, name: str, scale: str, points: Array
) -> tuple[Array, Array]:
    """A rough centre and reciprocal spread per row, so that offsets and units cost no digits."""
    raw = evaluate_points(runner, problem, f"{name}-pilot", points)
    pilot = on_scale(raw, scale)
    centre = np.nansum(pilot / _PILOT, axis=1) * _PILOT / np.maximum(np.isfinite(pilot).sum(1), 1)
    spread = Extremes.of(pilot).spread
    spread = np.where((spread > 1e-300) & (scale == "linear"), spread, 1.0)
    return centre[:, None], 1 / spread[:, None]


def _over_the_period(
    slot: Slot,
    partials: Mapping[str, Array],
    whole: Array,
    unit: Array,
    reasons: Texts,
    labels: Mapping[str, str],
) -> dict[str, xr.Variable]:
    """Each index of single parameters averaged over time, with the variances as weights."""
    defined = (reasons[slot.rows] == "").reshape(slot.shape)
    spread = np.where(defined, 1 / unit[slot.rows].reshape(slot.shape), 0)

    def summed(values: Array) -> Array:
        by_time = values[..., slot.rows, :].reshape(*values.shape[:-2], *slot.shape, -1)
        with np.errstate(invalid="ignore", divide="ignore"):
            weights = (spread / spread.max(axis=-1, keepdims=True)) ** 2
            return np.where(defined[..., None], by_time * weights[..., None], 0).sum(axis=-2)

    fields, dims = dict[str, Field](), ("parameter", *slot.dims[:-1])
    for key, partial in partials.items():
        if partial.ndim == whole.ndim + 1:
            label = f"{labels[key]}, weighted over time"
            value, half_width = _share(summed(partial), summed(whole))
            fields |= with_half_width(f"{key}_weighted", label, value, half_width, dims)
    return {name: labelled(dims, field.data, field.long_name) for name, field in fields.items()}


def _note_heavy_tails(
    problem: Problem, runner: Runner, moments: PowerSums, reasons: Texts, scale: str
) -> None:
    with np.errstate(invalid="ignore", divide="ignore"):
        heavy = (moments.kurtosis[:, 0] > HEAVY_KURTOSIS) & (reasons == "")
    if heavy.any():
        advice = 'use scale = "log"' if scale == "linear" else "use more samples"
        runner.note(
            caution(
                f"{problem.layout.describe_rows(heavy)} is heavy-tailed: "
                f"a few runs carry the variance, so the intervals may be too narrow",
                advice,
            )
        )
