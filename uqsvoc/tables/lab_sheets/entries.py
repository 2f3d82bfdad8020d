"""One cell of results, read as a value or as the range that it lies in."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from uqsvoc.core import units
from uqsvoc.core.errors import InputError, located
from uqsvoc.core.notes import Option
from uqsvoc.tables.grid import Cell, Row
from uqsvoc.tables.lab_sheets.qualifiers import Qualifier, censors, qualifier_of
from uqsvoc.tables.numbers import NUMBER, is_missing, is_number
from uqsvoc.tables.table import Table, looks_like_unit, tidy_unit

_LARGEST = 1e300  # beyond it, sums of results overflow
_AROUND_A_NUMBER = re.compile(rf"(?P<before>\D*?)(?P<number>{NUMBER.pattern})(?P<after>.*)")


@dataclass(frozen=True)
class Entry:
    row: Row
    position: int
    unit: str | None = None
    limits: dict[str, "Entry"] = field(default_factory=dict)  # by lod, loq or uloq
    qualifier: Qualifier = Qualifier.DETECTED  # from a column of its own

    @property
    def cell(self) -> Cell:
        return self.row.at(self.position)

    @property
    def address(self) -> str:
        return self.row.address(self.position)

    @property
    def unit_in_cell(self) -> str | None:
        match = re.search(r"\d\s*([^\W\d]+\s*/.+|pp[mb])$", str(self.cell))
        return match[1] if match else None


@dataclass(eq=False)
class Series:
    """The results for one analyte, or one property of the homes."""

    name: str
    header: str  # as written, with its unit
    place: str
    entries: list[tuple[str, Entry]] = field(default_factory=list)  # each with its home
    blanks: list[tuple[str, Entry]] = field(default_factory=list)
    cas: str = ""
    is_about_homes: bool = False  # in a long table, it stands on each of a home's rows

    @property
    def is_numeric(self) -> bool:
        return any(is_result(entry.cell) for _, entry in self.entries)

    @property
    def unit(self) -> str | None:
        return next(filter(None, (e.unit or e.unit_in_cell for _, e in self.entries)), None)


def is_result(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(_split(cell)[0]) or censors(cell)


class Level(NamedTuple):
    """A detected value, or a limit. A limit that nobody gave is NaN."""

    value: float
    qualifier: Qualifier = Qualifier.DETECTED
    lod: float = math.nan
    was_a_number: bool = False  # under its limit, but written as if it were a result

    @property
    def is_detected(self) -> bool:
        return self.qualifier is Qualifier.DETECTED

    @property
    def bound(self) -> float:
        """The censoring bound: the other end of the range that the result lies in."""
        if self.qualifier is Qualifier.BETWEEN and self.lod < self.value:
            return self.lod
        return {Qualifier.DETECTED: self.value, Qualifier.ABOVE: math.inf}.get(self.qualifier, 0.0)


def _split(cell: Cell) -> tuple[Cell, Qualifier]:
    """A cell's number with any unit, and the qualifier that is written before or after it."""
    if not isinstance(cell, str):
        return cell, Qualifier.DETECTED
    match = _AROUND_A_NUMBER.fullmatch(cell)
    if match is None:
        if is_missing(cell) or censors(cell) or qualifier_of(cell) is Qualifier.REJECTED:
            return "", qualifier_of(cell) or Qualifier.DETECTED
        return cell, Qualifier.DETECTED
    before, after = match["before"], match["after"].strip()
    leading = _code(before) if before else Qualifier.DETECTED
    if leading is None or before[-1:].isalpha():  # B12 is a name
        return cell, Qualifier.DETECTED
    if "(" in before or "[" in before:
        after = re.sub(r"[)\]]", "", after, count=1).strip()
    unit, _, last = after.rpartition(" ")
    for rest, code in (("", after), (unit, last)):
        if trailing := _code(code):
            return f"{match['number']} {rest}".strip(), strongest(leading, trailing)
    return f"{match['number']} {after}".strip(), leading


def _code(text: str) -> Qualifier | None:
    """The qualifier that the text beside a number is. The d in `5 d` is a unit."""
    text = text.strip(" ()[]:")
    if is_missing(text) or re.search(r"\d", text):
        return None
    is_unit = text.islower() and text != "j" and not censors(text) and looks_like_unit(text)
    return None if is_unit else qualifier_of(text)


def strongest(*qualifiers: Qualifier) -> Qualifier:
    return max(qualifiers, key=lambda qualifier: qualifier.value, default=Qualifier.DETECTED)


def _number(table: Table, entry: Entry, cell: Cell, target: str, fallback: str | None) -> float:
    value, own = table.quantity(cell, entry.position)
    unit = own or entry.unit or fallback
    if target and not unit:
        option = (", or give ", Option("unit", target)) if target == "ug/g" else ()
        remedy = f"put it in the header, in brackets, such as ({target})"
        raise InputError("no unit is given", remedy, *option)
    scale, offset = units.conversion(tidy_unit(unit or ""), target)
    if not abs(value * scale) < _LARGEST:
        raise InputError(f"{value:g} cannot be a result; correct it, or leave the cell empty")
    return float(f"{value * scale + offset:.15g}")


def read_entry(table: Table, entry: Entry, target: str, fallback: str | None) -> Level | None:
    """In the unit `target`; None if it is missing. `fallback` serves where no unit is given."""

    def limit(kind: str) -> float:
        stated = entry.limits.get(kind)
        if stated is None or (written := _split(stated.cell)[0]) == "":
            return math.nan
        with located(f"its limit in {stated.address}"):
            stated = replace(stated, unit=stated.unit or entry.unit)
            return _number(table, stated, written, target, fallback)

    cell, own_qualifier = _split(entry.cell)
    qualifier = strongest(own_qualifier, entry.qualifier)
    if qualifier is Qualifier.REJECTED:
        return Level(math.nan, qualifier)
    if cell == "" and qualifier is Qualifier.DETECTED:
        return None
    if isinstance(cell, str) and cell and not re.search(r"\d", cell):
        # It may say "not detected" in another language, and then an empty cell would be wrong.
        raise InputError(
            f"'{cell[:40]}' is not a number",
            "write ND if nothing was detected, or leave the cell empty if it was not measured",
        )
    value = math.nan if cell == "" else _number(table, entry, cell, target, fallback)
    lod, loq = limit("lod"), limit("loq")
    lowest = loq if math.isnan(lod) else lod
    if qualifier is Qualifier.DETECTED:
        if value < lod or (value <= 0 < lowest):
            return Level(lowest, Qualifier.BELOW, lod, was_a_number=True)
        return Level(value)
    if own_qualifier is not Qualifier.DETECTED and value <= 0:
        raise InputError("a detection limit must be above zero")
    if qualifier is Qualifier.ABOVE:
        value = limit("uloq") if math.isnan(value) else value
        if not value > 0:
            raise InputError("it is above the range, but above what? Write it as in >1000")
        return Level(value, qualifier)
    # Beside a flag, the number may be a stand-in, such as zero or half the limit.
    stated = lowest if qualifier is Qualifier.BELOW else loq
    if not value > 0 or (
        own_qualifier is Qualifier.DETECTED
        and value < (lod if qualifier is Qualifier.BELOW else loq)
    ):
        value = stated
    if value <= 0:
        raise InputError("a detection limit must be above zero")
    if (
        qualifier is Qualifier.BELOW
        and value == loq
        and lod < loq
        and own_qualifier is Qualifier.BELOW
        and cell != ""
    ):
        qualifier = Qualifier.BELOW_LOQ  # "<70", where 70 is the LOQ
    return Level(value, qualifier, lod)
