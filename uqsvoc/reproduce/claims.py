"""Reads a paper's printed values, and gives each its verdict."""

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import SupportsFloat

import xarray as xr

from uqsvoc.problem.layout import labelled

VERDICTS = ("reproduced", "calibrated", "differs", "not_reproducible")


@dataclass(frozen=True)
class Claim:
    """A row of printed.csv."""

    key: str
    claim: str
    printed: str  # as written, since its digits set the tolerance
    unit: str
    rule: str  # how the paper puts it
    rests_on: str  # "calibration", "missing" or nothing
    note: str

    def value(self, computed: Mapping[str, SupportsFloat]) -> float:
        return math.nan if self.rests_on == "missing" else float(computed[self.key])

    def test(self, value: float, rounding: float) -> tuple[str, bool]:
        """The tolerance in words, and whether it is met.

        `rounding` is how far the rounding of the paper's printed inputs can move the value.
        """
        printed = float(self.printed)
        allowed = 0.5 * 10.0 ** int(Decimal(self.printed).as_tuple().exponent) + rounding
        miss, ratio = abs(value - printed), value / printed if printed else math.nan
        # However coarse the inputs, zero or the other sign is no agreement.
        has_its_sign = ratio > 0 or printed == 0
        return {
            "digits": (f"±{allowed:.2g}", miss <= allowed * (1 + 1e-9) and has_its_sign),
            "about": ("±10 %", miss <= 0.1 * abs(printed)),
            "total": ("±5 %", miss <= 0.05 * abs(printed)),
            "order": ("factor 3.2", 10**-0.5 <= ratio <= 10**0.5),
            "exact": ("0", miss == 0),
            "above": ("at least", value >= printed),
            "below": ("at most", value <= printed),
        }[self.rule]

    def verdict(self, value: float, rounding: float) -> str:
        if self.rests_on == "missing":
            return "not_reproducible"
        if not self.test(value, rounding)[1]:
            return "differs"
        return "calibrated" if self.rests_on == "calibration" else "reproduced"

    def relative_miss(self, value: float) -> float:
        """Signed, as a share of the printed value. A bound that is kept misses by nothing."""
        printed = float(self.printed)
        if self.rule in ("above", "below") and self.test(value, 0)[1]:
            return 0.0
        if printed == 0:  # a "no", answered rightly or wrongly
            return math.nan if math.isnan(value) else float(value != 0)
        return (value - printed) / abs(printed)


def claims_of(paper: str) -> list[Claim]:
    with (Path(__file__).parent / paper / "printed.csv").open(encoding="utf-8", newline="") as file:
        return [Claim(**row) for row in csv.DictReader(file)]


def as_dataset(rows: Sequence[Mapping[str, object]]) -> xr.Dataset:
    return xr.Dataset(
        {key: labelled("row", [row[key] for row in rows], key.capitalize()) for key in rows[0]}
    )
