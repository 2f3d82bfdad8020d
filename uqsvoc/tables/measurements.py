"""A laboratory's results as values and non-detects, by analyte and home."""

import re
from collections.abc import Callable

import numpy as np

from uqsvoc import units
from uqsvoc.errors import InputError, located, unknown
from uqsvoc.sampling.fitting import Observations
from uqsvoc.tables.layouts import Entry, Layout, Series
from uqsvoc.tables.numbers import NUMBER, is_missing
from uqsvoc.tables.roles import limit_kind, role_of
from uqsvoc.tables.table import Table, fold, read_table, split_header, tidy_unit

_FLAGGED = re.compile(rf"{NUMBER.pattern}\s*\(?(?P<flag>UJ|[JUEBD*])\)?")


class Measurements:
    def __init__(
        self,
        content: bytes,
        knows: Callable[[str], bool],
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> None:
        self._table = read_table(
            content, lambda name: knows(name) or bool(role_of(name)), sheet, decimal
        )
        layout = Layout(self._table, knows)
        self.form, self.series, self.notes = layout.form, layout.series, self._table.notes
        self.homes = tuple(dict.fromkeys(home for s in self.series for home, _ in s.entries))

    def find(self, written: str) -> Series:
        name = fold(split_header(written)[0])
        found = [series for series in self.series if series.name == written]
        found = found or [series for series in self.series if fold(series.name) == name]
        if len(found) > 1:
            raise InputError(f"'{written}' appears twice; remove or rename one")
        if not found:
            raise unknown("column", written, [series.name for series in self.series])
        return found[0]

    def observations(self, series: Series, target: str, unit: str | None = None) -> Observations:
        """The series in the unit `target`. `unit` serves where the table gives none."""
        by_home: dict[str, tuple[float, bool]] = {}
        first_seen: dict[str, Entry] = {}
        for home, entry in series.entries:
            if is_missing(entry.cell) and not entry.flagged:
                continue
            with located(f"{entry.address} ({series.name})"):
                reading = read_entry(self._table, entry, target, unit)
                if home in by_home and not (series.repeats_allowed and by_home[home] == reading):
                    raise InputError(
                        f"'{home}' already has a value in {first_seen[home].address}; "
                        "give each sample its own name, or average the replicates"
                    )
            by_home[home], first_seen[home] = reading, entry
        values = np.array([value for value, _ in by_home.values()], dtype=float)
        censored = np.array([below for _, below in by_home.values()], dtype=bool)
        if (unlimited := np.isnan(values)).any():
            where = first_seen[list(by_home)[unlimited.argmax()]].address
            remedy = "add the limits under the name LOD or LOQ, or write the limit, as in <0.5"
            if censored.all():
                raise NoLimitError(f"{where} ({series.name}): a non-detect has no limit; {remedy}")
            values[unlimited] = values[~censored].min()
            self.notes.append(
                f"{series.name}: no limit is given for {unlimited.sum()} non-detect(s), "
                f"first in {where}, so they count as below the lowest detected value; {remedy}"
            )
        return Observations(tuple(by_home), values, censored)

    def address(self, series: Series, home: str) -> str:
        return next(entry.address for label, entry in series.entries if label == home)


class NoLimitError(InputError):
    """Nothing was detected, and no limit says below what."""


def read_entry(table: Table, entry: Entry, target: str, fallback: str | None) -> tuple[float, bool]:
    """The value, and whether it is only a limit. A limit that nobody gave is NaN."""
    cell, unit, censored = entry.cell, entry.unit or fallback, entry.flagged
    if kind := limit_kind(cell) or (censored and (is_missing(cell) or cell in (0, "0")) and "lod"):
        for limit in filter(None, (entry.limits.get(kind), entry.limits.get("loq"))):
            if not is_missing(limit.cell):
                with located(f"its limit in {limit.address}"):
                    stated = Entry(limit.row, limit.position, limit.unit or unit, flagged=True)
                    return read_entry(table, stated, target, fallback)
        return np.nan, True
    if isinstance(cell, str):
        if cell.startswith((">", "≥")):
            raise InputError(f"'{cell}' is above the range; give the laboratory's estimate instead")
        if below := re.fullmatch(
            r"(?:<=?|≤)\s*(\d.*|[.,]\d.*)|(?:ND|<\s*LO[DQ])\s*\(<?\s*(.*)\)", cell
        ):
            cell, censored = below[1] or below[2], True
        if flagged := _FLAGGED.fullmatch(cell):
            cell = cell[: max(flagged.end("digits"), flagged.end("exponent"))]
            censored |= flagged["flag"].startswith("U")
    value, own = table.quantity(cell, entry.position)
    if target and not (own or unit):
        option = ""
        if target == "ug/g":
            option = f', or give --unit {target} (unit = "{target}" in a study file)'
        raise InputError(
            f"no unit is given; put it in the header, in brackets, such as ({target}){option}"
        )
    if censored and value <= 0:
        raise InputError("a detection limit must be above zero")
    scale, offset = units.conversion(tidy_unit(own or unit or ""), target)
    return float(f"{value * scale + offset:.15g}"), censored
