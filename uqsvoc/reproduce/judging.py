"""One paper's claims under each of its readings."""

import importlib
from collections.abc import Sequence
from typing import TypeAlias

from uqsvoc.reproduce.claims import Claim, claims_of
from uqsvoc.reproduce.readings import Change, Departure, Reading, paper_named

Row: TypeAlias = dict[str, object]
_AGREES = ("reproduced", "calibrated")


class Judged:
    def __init__(self, name: str) -> None:
        self.name, self.paper, self.claims = name, paper_named(name), claims_of(name)
        self.values = self.under(())
        self.rounding = dict.fromkeys(self.values, 0.0)
        for rounding in self.paper.roundings:
            for key, value in self.under([rounding]).items():
                self.rounding[key] += abs(value - self.values[key])

    def under(self, changes: Sequence[Change]) -> dict[str, float]:
        results = importlib.import_module(f"uqsvoc.reproduce.{self.name}.results")
        computed = results.claims(Reading(changes))
        return {claim.key: claim.value(computed) for claim in self.claims}

    def agrees(self, claim: Claim, values: dict[str, float]) -> bool:
        return claim.verdict(values[claim.key], self.rounding[claim.key]) in _AGREES

    def rows(self) -> list[Row]:
        undone = [departure for departure in self.paper.departures if departure.can_be_undone]
        as_printed = self.under(undone) if undone else self.values
        rows: list[Row] = []
        for claim in self.claims:
            value, rounding = self.values[claim.key], self.rounding[claim.key]
            rows.append(
                {
                    "key": claim.key,
                    "paper": self.name,
                    "claim": claim.claim,
                    "printed": float(claim.printed),
                    "computed": value,
                    "unit": claim.unit,
                    "tolerance": claim.test(value, rounding)[0],
                    "verdict": claim.verdict(value, rounding),
                    "note": claim.note,
                    "relative_miss": claim.relative_miss(value),
                    "as_printed": as_printed[claim.key],
                    "agrees_as_printed": int(self.agrees(claim, as_printed)),
                    "is_main": int(claim.key in self.paper.main),
                }
            )
        return rows

    def departures(self) -> list[Row]:
        return [
            {
                "paper": self.name,
                "departure": departure.what,
                "basis": departure.basis,
                "evidence": departure.evidence,
                "effect": self._effect(departure),
            }
            for departure in self.paper.departures
        ]

    def _effect(self, departure: Departure) -> str:
        """What happens when this departure alone is undone."""
        if not departure.can_be_undone:
            return "Not run without it."
        without = self.under([departure])
        now = {claim: self.agrees(claim, self.values) for claim in self.claims}
        turned = [claim for claim in self.claims if self.agrees(claim, without) != now[claim]]
        lost = sum(now[claim] for claim in turned)
        main = [claim for claim in self.claims if claim.key in self.paper.main]
        ordered = dict.fromkeys([*(c for c in main if c in turned), *turned, *main, *self.claims])
        moved = [
            f"{claim.claim}: {self.values[claim.key]:.3g} becomes {without[claim.key]:.3g}."
            for claim in ordered
            if abs(without[claim.key] - self.values[claim.key]) > 0.01 * abs(self.values[claim.key])
        ]
        counts = f"Without it, {lost} row(s) stop agreeing and {len(turned) - lost} begin to."
        return " ".join([counts, *(moved[:3] or ["No claim moves by 1 %."])])

    def about(self) -> Row:
        return {
            "paper": self.name,
            "title": self.paper.title,
            "summary": " ".join(self.paper.summary.split()),
            "contradictions": "\n".join(" ".join(x.split()) for x in self.paper.contradictions),
        }
