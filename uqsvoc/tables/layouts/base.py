"""Finds which cell is which home's result for which analyte: wide, long or transposed."""

from collections.abc import Callable
from dataclasses import dataclass, field

from uqsvoc import units
from uqsvoc.errors import InputError, listing
from uqsvoc.tables.grid import Cell, Row, text_of
from uqsvoc.tables.numbers import is_number
from uqsvoc.tables.roles import holds_flags, is_flagged, limit_kind, not_homes, role_of
from uqsvoc.tables.table import Column, Table, fold, same_unit, split_header


@dataclass(frozen=True)
class Entry:
    row: Row
    position: int
    unit: str | None = None
    limits: dict[str, "Entry"] = field(default_factory=dict)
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
    entries: list[tuple[str, Entry]]
    repeats_allowed: bool = False  # a home's own property, on each of its rows in a long table

    @property
    def is_numeric(self) -> bool:
        return any(_is_result(entry.cell) for _, entry in self.entries)


def _is_result(cell: Cell) -> bool:
    return is_number(cell) or bool(limit_kind(cell))


def _text(row: Row, column: Column | None) -> str:
    return text_of(row.at(column.position)) if column else ""


def _one_unit(row: Row, position: int, *stated: str | None) -> str | None:
    first, *others = [unit for unit in stated if unit] or [""]
    for other in others:
        if units.is_convertible(other, first) and not same_unit(other, first):
            raise InputError(
                f"{row.address(position)} has two units, {first} and {other}; keep one"
            )
    return first or None


class Layout:
    def __init__(self, table: Table, knows: Callable[[str], bool]) -> None:
        self._table, self._knows, self._notes = table, knows, table.notes
        self._roles: dict[str, list[Column]] = {}
        for column in table.columns:
            is_flag = not knows(column.name) and holds_flags(column, table.rows)
            if role := "flag" if is_flag else role_of(column.name):
                self._roles.setdefault(role, []).append(column)
        first = table.columns[0]
        across = any(knows(column.name) and not role_of(column.name) for column in table.columns)
        down = any(knows(split_header(_text(row, first))[0]) for row in table.rows)
        analyte = self._first("analyte") or (first if down and not across else None)
        if analyte and "value" in self._roles:
            self.form, self.series = "a row per result", self._long(analyte)
        elif analyte and (down or analyte is not first or not across):
            self.form, self.series = "a row per chemical", self._transposed(analyte)
        else:
            self.form, self.series = "a row per home", self._wide()

    def _first(self, role: str) -> Column | None:
        return next(iter(self._roles.get(role, ())), None)

    def _only(self, role: str, columns: list[Column]) -> Column | None:
        if len(columns) > 1:
            names = " and ".join(f"'{column.header}'" for column in columns[:2])
            raise InputError(f"{names} could both hold the {role}; rename or remove one")
        return next(iter(columns), None)

    def _only_homes(self, rows: list[tuple[str, Row]]) -> list[tuple[str, Row]]:
        excluded = not_homes([name for name, _ in rows])
        kept, dropped = [], dict[str, None]()
        for name, row in rows:
            # A control may be marked as such in any column, as in "Sample type".
            words = [cell for cell in row.cells if isinstance(cell, str) and cell[:1].isalpha()]
            is_control = any(
                "blank" in word.lower() and role_of(word) == "control" for word in words
            )
            if name in excluded or is_control or (len(row.cells) == 1 and row.cells[0] == name):
                dropped[f"'{name[:40]}'"] = None
            else:
                kept.append((name or f"row {row.number}", row))
        if dropped:
            self._notes.append(
                f"not counted as homes (summaries, controls or no values): {listing(dropped, 40)}"
            )
        return kept

    def _flags_by_column(self, values: list[Column], results: list[Column]) -> dict[Column, Column]:
        """In a sheet with many columns of results, a flag belongs to the one on its left."""
        by_position = {column.position: column for column in values}
        flags = self._roles.get("flag", [])
        owners = {flag: by_position.get(flag.position - 1) for flag in flags}
        for flag, owner in owners.items():
            is_clear = owner and (
                fold(owner.name) in fold(flag.name) or len(flags) > 1 or len(results) == 1
            )
            if not is_clear and any(is_flagged(row, flag) for row in self._table.rows):
                raise InputError(
                    f"it is not clear which results '{flag.header}' marks; "
                    "put each column of flags just after its results, or write non-detects as <0.5"
                )
        return {owner: flag for flag, owner in owners.items() if owner}

    def _wide(self) -> list[Series]:
        table, first = self._table, self._table.columns[0]
        is_data = self._knows(first.name) or first.unit or len(table.columns) == 1
        named = self._roles.get("home", [] if is_data else [first])
        distinct = (
            c for c in named if len({_text(row, c) for row in table.rows}) == len(table.rows)
        )
        label = next(distinct, named[0] if named else None)
        unit = self._only("unit", self._roles.get("unit", []))
        values = [c for c in table.columns if c not in (label, unit, *self._roles.get("flag", ()))]
        limits: dict[str, tuple[str, Row]] = {}
        rows = []
        for row in table.rows:
            words = (cell for cell in row.cells if isinstance(cell, str) and not limit_kind(cell))
            name = _text(row, label) or next((w for w in words if w and role_of(w)), "")
            if (kind := role_of(name)) not in ("lod", "loq"):
                rows.append((name, row))
            elif limits.setdefault(str(kind), (name, row))[1] is not row:
                raise InputError(
                    f"row {row.number} is a second row of limits; write <1 in the cells"
                )
        rows = self._only_homes(rows)
        flags = self._flags_by_column(values, [c for c in values if self._knows(c.name)])
        found = []
        for column in values:
            at = column.position
            own = {
                kind: Entry(row, at, split_header(name)[1]) for kind, (name, row) in limits.items()
            }
            entries = [
                (
                    home,
                    Entry(
                        row,
                        at,
                        _one_unit(row, at, column.unit, _text(row, unit)),
                        own,
                        column in flags and is_flagged(row, flags[column]),
                    ),
                )
                for home, row in rows
            ]
            found.append(Series(column.name or f"column {at + 1}", entries))
        return found

    def _limits(self, row: Row, unit: Column | None) -> dict[str, Entry]:
        columns = {kind: self._first(kind) for kind in ("lod", "loq")}
        return {
            k: Entry(row, c.position, c.unit or _text(row, unit)) for k, c in columns.items() if c
        }

    def _analyte(self, row: Row, column: Column) -> tuple[str, str | None]:
        if not _text(row, column):
            raise InputError(f"{row.address(column.position)} is empty; name the chemical")
        return split_header(_text(row, column))

    def _long(self, analyte: Column) -> list[Series]:
        table, value = self._table, self._only("results", self._roles["value"]) or analyte
        unit, limit_unit = (
            self._only("unit", self._roles.get("unit", [])),
            self._first("limit_unit"),
        )
        taken = [c for role, columns in self._roles.items() for c in columns if role != "summary"]
        others = [column for column in table.columns if column not in (analyte, *taken)]

        def identifies_homes(column: Column) -> bool:
            pairs = {(_text(row, column), _text(row, analyte)) for row in table.rows}
            return len(pairs) == len(table.rows)

        candidates = self._roles.get("home") or [
            c for c in others if not (self._knows(c.name) or role_of(c.name))
        ]
        label = next(filter(identifies_homes, candidates), self._first("home"))
        rows, home = list[tuple[str, Row]](), ""
        for row in table.rows:
            home = _text(row, label) or home  # merged cells name a home once
            rows.append((_text(row, table.columns[0]) if len(row.cells) == 1 else home, row))
        if label is None:
            self._notes.append("no column names the homes, so each row counts as one")
        elif any(not _text(row, label) and len(row.cells) > 1 for row in table.rows):
            self._notes.append(f"where '{label.header}' is empty, the home above is meant")
        rows, by_name = self._only_homes(rows), dict[str, Series]()
        for home, row in rows:
            name, own = self._analyte(row, analyte)
            stated = _one_unit(row, value.position, _text(row, unit), own, value.unit)
            flagged = [is_flagged(row, flag) for flag in self._roles.get("flag", ())]
            entry = Entry(row, value.position, stated, self._limits(row, limit_unit), any(flagged))
            by_name.setdefault(name.casefold(), Series(name, [])).entries.append((home, entry))
        about_homes = [
            Series(c.name, [(home, Entry(row, c.position, c.unit)) for home, row in rows], True)
            for c in others
            if c is not label
        ]
        return [*by_name.values(), *about_homes]

    def _transposed(self, analyte: Column) -> list[Series]:
        table, unit = self._table, self._only("unit", self._roles.get("unit", []))
        taken = [c for role, columns in self._roles.items() for c in columns if role != "home"]
        excluded = not_homes([column.name for column in table.columns if column is not analyte])
        homes = [
            column
            for column in table.columns
            if column not in (analyte, *taken) and column.name not in excluded
            if any(_is_result(row.at(column.position)) for row in table.rows)
        ]
        flags = self._flags_by_column(homes, homes)
        used = [analyte, unit, *homes, *flags.values(), self._first("lod"), self._first("loq")]
        if unused := [column.header for column in table.columns if column not in used]:
            self._notes.append(f"columns not counted as homes: {listing(unused, 40)}")
        found = []
        for row in table.rows:
            (name, own), entries = self._analyte(row, analyte), []
            limits = self._limits(row, self._first("limit_unit"))
            for home in homes:
                stated = _one_unit(
                    row, home.position, _text(row, unit), own, home.unit, analyte.unit
                )
                flagged = home in flags and is_flagged(row, flags[home])
                entries.append((home.name, Entry(row, home.position, stated, limits, flagged)))
            found.append(Series(name, entries))
        return found
