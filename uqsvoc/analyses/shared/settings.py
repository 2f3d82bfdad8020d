"""Settings that several methods have."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field as Setting

from uqsvoc.analyses.shared.method import Attributes
from uqsvoc.core.validation import Keys

MOST_SAMPLES = 1 << 30
STANDARD_PERCENTS = (5.0, 25.0, 50.0, 75.0, 95.0)
Percent: TypeAlias = Annotated[float, Setting(gt=0, lt=100)]


class Scaled(Keys):
    scale: Literal["linear", "log"] = "linear"
    """Whether to analyse the output itself or its logarithm."""


class Grouped(Scaled):
    groups: dict[str, list[str]] = Setting(default_factory=dict)
    """Inputs to rank together as one, as in `{ room = ["floor_area", "ceiling_height"] }`."""


def scale_in_words(attrs: Attributes) -> str:
    """For a method's sentence."""
    return " of the output's logarithm" if attrs.get("scale") == "log" else ""
