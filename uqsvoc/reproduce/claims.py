"""Reads a paper's printed values, and gives each its verdict."""

import csv
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import SupportsFloat, TypedDict

import xarray as xr

from uqsvoc.problem.layout import labelled

VERDICTS = ("reproduced", "calibrated", "differs", "not_reproducible")


class Claim(TypedDict):
    key: str
    paper: str
    claim: str
    printed: float
    computed: float
    unit: str
    tolerance: str
    verdict: str
    note: str


def _test(rule: str, written: str, computed: float) -> tuple[str, bool]:
    """The tolerance in words, and whether it is met. The rule is how the paper puts the claim."""
    printed, last_digit = float(written), 10.0 ** int(Decimal(written).as_tuple().exponent)
    miss = abs(computed - printed)
    ratio = computed / printed if printed else math.nan
    return {
        "digits": (f"±{last_digit:g}", miss <= last_digit * (1 + 1e-9)),
        "about": ("±10 %", miss <= 0.1 * abs(printed)),
        "log": ("factor 1.12", 10**-0.05 <= ratio <= 10**0.05),  # from a logarithm printed to 0.1
        "total": ("±20 %", miss <= 0.2 * abs(printed)),
        "order": ("factor 3.2", 10**-0.5 <= ratio <= 10**0.5),
        "exact": ("0", miss == 0),
        "above": ("at least", computed >= printed),
        "below": ("at most", computed <= printed),
    }[rule]


def judge(paper: str, computed: Mapping[str, SupportsFloat]) -> list[Claim]:
    with (Path(__file__).parent / paper / "printed.csv").open(encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    rows: list[Claim] = []
    for claim in claims:
        value = math.nan if claim["rests_on"] == "missing" else float(computed[claim["key"]])
        tolerance, agrees = _test(claim["rule"], claim["printed"], value)
        if claim["rests_on"] == "missing":
            verdict = "not_reproducible"
        elif not agrees:
            verdict = "differs"
        else:
            verdict = "calibrated" if claim["rests_on"] == "calibration" else "reproduced"
        rows.append(
            {
                "key": claim["key"],
                "paper": paper,
                "claim": claim["claim"],
                "printed": float(claim["printed"]),
                "computed": value,
                "unit": claim["unit"],
                "tolerance": tolerance,
                "verdict": verdict,
                "note": claim["note"],
            }
        )
    return rows


def as_dataset(rows: Sequence[Mapping[str, object]]) -> xr.Dataset:
    return xr.Dataset(
        {key: labelled("row", [row[key] for row in rows], key.capitalize()) for key in rows[0]}
    )
