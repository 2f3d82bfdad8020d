"""Reads a paper's printed values, and gives each its verdict."""

import csv
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import xarray as xr

from uqsvoc.problem.layout import labelled
from uqsvoc.resources import STUDIES

VERDICTS = ("reproduced", "calibrated", "differs", "not_reproducible")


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


def judge(paper: str, computed: Mapping[str, Any]) -> list[dict[str, Any]]:
    with (STUDIES / "printed" / f"{paper}.csv").open(encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    rows = []
    for claim in claims:
        value = math.nan if claim["rests_on"] == "missing" else float(computed[claim["key"]])
        tolerance, agrees = _test(claim["rule"], claim["printed"], value)
        verdict = "calibrated" if claim["rests_on"] == "calibration" else "reproduced"
        verdict = (
            "not_reproducible"
            if claim["rests_on"] == "missing"
            else verdict
            if agrees
            else "differs"
        )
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


def as_dataset(rows: list[dict[str, Any]]) -> xr.Dataset:
    return xr.Dataset(
        {key: labelled("row", [row[key] for row in rows], key.capitalize()) for key in rows[0]}
    )
