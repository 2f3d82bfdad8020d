"""A laboratory's results, wide, long or transposed, as one series per analyte over the homes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from uqsvoc import units
from uqsvoc.errors import InputError, listing, located, unknown
from uqsvoc.sampling.fitting import Observations
from uqsvoc.tables.grid import Cell, Row, text_of
from uqsvoc.tables.numbers import NUMBER, is_missing, is_number
from uqsvoc.tables.table import Column, Table, fold, is_summary, read_table, split_header, tidy_unit

_ROLES = {
    "home": (
        r"(home|house|household|sample|site|dwelling|residence|wohnung|probe)(id|name|no|nr|code|"
        r"number)?|id"
    ),
    "analyte": (
        r"(analyte|chemical|compound|substance|parameter|stoff|substanz)s?(name)?|cas(rn|no|"
        r"number)?"
    ),
    "value": r"(dust|measured)?(result|value|concentration|conc|level|amount|ergebnis|wert)s?",
    "unit": r"(result)?(units?|uom|einheit)",
    "lod": r"lod|mdl|dl|idl|(method)?detectionlimits?|limitofdetection|nwg",
    "loq": r"loq|mql|rl|mrl|lor|(reporting|quantifi?[ct]ation)limits?|limitofquantifi?[ct]ation",
    "flag": r"(lab|result)?(flags?|qualifiers?|qual)|censored|nondetect|detected|detect",
}
_NOT_DETECTED = re.compile(r"nd|nn|bdl|blod|notdetected|nondetect|belowlod|u")
_NOT_QUANTIFIED = re.compile(r"nq|bql|bloq|belowloq")
_FLAGGED = re.compile(rf"{NUMBER.pattern}\s*\(?(?P<flag>UJ|[JUEBD*])\)?")


def _role(name: str) -> str | None:
    if is_summary(name):
        return "summary"
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, fold(name))), None)


@dataclass(frozen=True)
class _Entry:
    row: Row
    position: int
    unit: str | None = None
    limits: dict[str, "_Entry"] = field(default_factory=dict)
    flagged: bool = False  # as a non-detect, in a column of its own

    @property
    def cell(self) -> Cell:
        return self.row.at(self.position)

    @property
    def address(self) -> str:
        return self.row.address(self.position)


@dataclass
class Series:
    name: str
    entries: list[tuple[str, _Entry]] = field(default_factory=list)
    repeats_allowed: bool = False  # a home's own property, on each of its rows in a long table

    @property
    def is_numeric(self) -> bool:
        return any(is_number(entry.cell) or _limit_kind(entry.cell) for _, entry in self.entries)


def _limit_kind(cell: Cell) -> str | None:
    """Which limit a non-detect without a number stands under."""
    word = fold(text_of(cell))
    if text_of(cell).startswith(("<", "≤")) and _role(word) in ("lod", "loq"):
        return _role(word)
    if _NOT_DETECTED.fullmatch(word) or cell == "<":
        return "lod"
    return "loq" if _NOT_QUANTIFIED.fullmatch(word) else None


class Measurements:
    def __init__(
        self,
        content: bytes,
        knows: Callable[[str], bool],
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> None:
        self._table = table = read_table(
            content, lambda x: knows(x) or bool(_role(x)), sheet, decimal
        )
        self.notes = table.notes
        self.series: list[Series] = []
        roles: dict[str, Column] = {}
        for column in table.columns:
            if role := _role(column.name):
                # Of a name and a CAS number, the first identifies the analyte.
                roles.setdefault(role, column)
        first = table.columns[0]
        down = any(knows(split_header(text_of(row.at(first.position)))[0]) for row in table.rows)
        if down and not any(knows(column.name) for column in table.columns):
            roles.setdefault("analyte", first)
            roles = {
                k: column for k, column in roles.items() if column is not first or k == "analyte"
            }
        if "analyte" in roles and "value" in roles:
            self.form = "long"
            self._read_long(roles)
        elif "analyte" in roles:
            self.form = "a row per chemical"
            self._read_transposed(roles)
        else:
            self.form = "a row per home"
            self._read_wide(roles, knows)
        self.homes = tuple(dict.fromkeys(home for s in self.series for home, _ in s.entries))

    def _without_summaries(self, rows: list[Row], label: Column | None) -> list[Row]:
        kept, dropped = list[Row](), list[Row]()
        for row in rows:
            name = text_of(row.at(label.position)) if label else ""
            is_remark = len(row.cells) == 1 and bool(name)
            (dropped if _role(name) == "summary" or is_remark else kept).append(row)
        if dropped and label:
            names = dict.fromkeys(f"'{text_of(row.at(label.position))[:40]}'" for row in dropped)
            self.notes.append(
                f"not counted as homes (summaries, blanks or no values): {listing(names)}"
            )
        return kept

    def _read_wide(self, roles: dict[str, Column], knows: Callable[[str], bool]) -> None:
        table, first = self._table, self._table.columns[0]
        is_data = knows(first.name) or first.unit or len(table.columns) == 1
        label = roles.get("home", None if is_data else first)
        limits: dict[str, Row] = {}
        rows = []
        for row in table.rows:
            kind = _role(split_header(text_of(row.at(label.position)))[0]) if label else None
            if kind not in ("lod", "loq"):
                rows.append(row)
            elif limits.setdefault(kind, row) is not row:
                raise InputError(
                    f"row {row.number} is a second row of limits; write <1 in the cells"
                )
        rows = self._without_summaries(rows, label)
        for column in table.columns:
            if column in (label, roles.get("unit")):
                continue
            series = Series(column.name or f"column {column.position + 1}")
            own = {
                kind: _Entry(row, column.position, split_header(_text(row, label))[1])
                for kind, row in limits.items()
            }
            for row in rows:
                unit = column.unit or _text(row, roles.get("unit"))
                series.entries.append((_home(row, label), _Entry(row, column.position, unit, own)))
            self.series.append(series)

    def _read_long(self, roles: dict[str, Column]) -> None:
        others = [column for column in self._table.columns if column not in roles.values()]
        label = roles.get("home", others[0] if others and others[0].position == 0 else None)
        by_name: dict[str, Series] = {}
        rows = self._without_summaries(self._table.rows, label)
        for row in rows:
            name, unit = self._analyte(row, roles, roles["value"])
            flagged = _is_flagged(row, roles.get("flag"))
            entry = _Entry(row, roles["value"].position, unit, _limits(row, roles), flagged)
            by_name.setdefault(fold(name), Series(name)).entries.append((_home(row, label), entry))
        self.series = list(by_name.values())
        for column in (column for column in others if column is not label):
            entries = [
                (_home(row, label), _Entry(row, column.position, column.unit)) for row in rows
            ]
            self.series.append(Series(column.name, entries, repeats_allowed=True))

    def _read_transposed(self, roles: dict[str, Column]) -> None:
        rows = self._table.rows
        homes = [
            column
            for column in self._table.columns
            if column not in roles.values() or column is roles.get("home")
            if _role(column.name) not in ("summary", "analyte")
            if Series("", [("", _Entry(row, column.position)) for row in rows]).is_numeric
        ]
        used = [*homes, *(roles.get(role) for role in ("analyte", "unit", "lod", "loq"))]
        if unused := [column.header for column in self._table.columns if column not in used]:
            self.notes.append(f"columns not counted as homes: {listing(unused)}")
        for row in rows:
            series = Series(self._analyte(row, roles, roles["analyte"])[0])
            for home in homes:
                unit = self._analyte(row, roles, home)[1]
                series.entries.append(
                    (home.name, _Entry(row, home.position, unit, _limits(row, roles)))
                )
            self.series.append(series)

    @staticmethod
    def _analyte(row: Row, roles: dict[str, Column], values: Column) -> tuple[str, str | None]:
        name, unit = split_header(_text(row, roles["analyte"]))
        if not name:
            raise InputError(
                f"{row.address(roles['analyte'].position)} is empty; name the chemical"
            )
        return name, _text(row, roles.get("unit")) or unit or values.unit or roles["analyte"].unit

    def find(self, written: str) -> Series:
        name = fold(split_header(written)[0])
        found = [series for series in self.series if fold(series.name) == name]
        if len(found) > 1:
            raise InputError(f"'{written}' appears twice; remove or rename one")
        if not found:
            raise unknown("column", written, [series.name for series in self.series])
        return found[0]

    def observations(self, series: Series, target: str, unit: str | None = None) -> Observations:
        """The series in the unit `target`. `unit` serves where the table gives none."""
        by_home: dict[str, tuple[float, bool]] = {}
        first_seen: dict[str, _Entry] = {}
        for home, entry in series.entries:
            if is_missing(entry.cell) and not entry.flagged:
                continue
            with located(f"{entry.address} ({series.name})"):
                reading = _read(self._table, entry, target, unit)
                if home in by_home and not (series.repeats_allowed and by_home[home] == reading):
                    raise InputError(
                        f"'{home}' already has a value in {first_seen[home].address}; give each "
                        "sample its own name, or average the replicates"
                    )
            by_home[home], first_seen[home] = reading, entry
        values = np.array([value for value, _ in by_home.values()], dtype=float)
        censored = np.array([below for _, below in by_home.values()], dtype=bool)
        if (unlimited := np.isnan(values)).any():
            where = first_seen[list(by_home)[unlimited.argmax()]].address
            remedy = "add a row named LOD, or write the limit, as in <0.5"
            if censored.all():
                raise NoLimitError(f"{where} ({series.name}): a non-detect has no limit; {remedy}")
            values[unlimited] = values[~censored].min()
            self.notes.append(
                f"{series.name}: no limit is given for {unlimited.sum()} non-detect(s), first in "
                f"{where}, so they count as below the lowest detected value; {remedy}"
            )
        return Observations(tuple(by_home), values, censored)

    def address(self, series: Series, home: str) -> str:
        return next(entry.address for label, entry in series.entries if label == home)


class NoLimitError(InputError):
    """Nothing was detected, and no limit says below what."""


def _text(row: Row, column: Column | None) -> str:
    return text_of(row.at(column.position)) if column else ""


def _home(row: Row, label: Column | None) -> str:
    return _text(row, label) or f"row {row.number}"


def _limits(row: Row, roles: dict[str, Column]) -> dict[str, _Entry]:
    kinds = [kind for kind in ("lod", "loq") if kind in roles]
    return {kind: _Entry(row, roles[kind].position, roles[kind].unit) for kind in kinds}


def _is_flagged(row: Row, column: Column | None) -> bool:
    flag = _text(row, column)
    if column is None or not flag:
        return False
    if fold(flag) in ("yes", "y", "true", "1", "no", "n", "false", "0"):
        yes = fold(flag) in ("yes", "y", "true", "1")
        if fold(column.name) in ("censored", "nondetect", "detected", "detect"):
            return yes != fold(column.name).startswith("detect")
    if _limit_kind(flag) or flag.upper() == "UJ":
        return True
    if flag.upper() not in ("J", "E", "B", "D", "*", "=", "OK") and not is_missing(flag):
        raise InputError(
            f"{row.address(column.position)}: unknown qualifier '{flag}'; write U for a "
            "non-detect, "
            "J for an estimate, or nothing"
        )
    return False


def _read(table: Table, entry: _Entry, target: str, fallback: str | None) -> tuple[float, bool]:
    """The value, and whether it is only a limit. A limit that nobody gave is NaN."""
    cell, unit, censored = entry.cell, entry.unit or fallback, entry.flagged
    if kind := _limit_kind(cell) or (censored and is_missing(cell) and "lod"):
        for limit in filter(None, (entry.limits.get(kind), entry.limits.get("loq"))):
            if not is_missing(limit.cell):
                with located(f"its limit in {limit.address}"):
                    stated = _Entry(limit.row, limit.position, limit.unit or unit, flagged=True)
                    return _read(table, stated, target, fallback)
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
        raise InputError(
            f"no unit is given; put it in the header, as in 'DEHP ({target})', or give "
            f'--unit {target} (unit = "{target}" in a study file)'
        )
    if censored and value <= 0:
        raise InputError("a detection limit must be above zero")
    scale, offset = units.conversion(tidy_unit(own or unit or ""), target)
    return float(f"{value * scale + offset:.15g}"), censored
