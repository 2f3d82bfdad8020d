"""A grid's header, units and body: the one reader behind every kind of table."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from uqsvoc import units
from uqsvoc.errors import InputError, unknown
from uqsvoc.tables.grid import Cell, Grid, Row, read_grid, text_of
from uqsvoc.tables.numbers import NUMBER, Numbers, is_missing, is_number

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)
_TRAILING = re.compile(
    r"(.+?)(?:\s*[,/]\s+|\s+in\s+|[\s_,]+)"
    r"([^\s_,]+(?:/|_per_)\S+(?: dw| dust| dry w\S+)?|[nuµμmp]g[ _]k?g(?:-1|⁻¹)?|°\s?[CF]|%|pp[mb]|"
    r"m[2²3³])",
    re.DOTALL,
)


def fold(text: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def looks_like_unit(text: str) -> bool:
    """Pint would also take many abbreviations, such as PM or DEP, for prefixed units."""
    plain = text.isupper() and text.isalpha() and text not in ("ACH", "K", "C", "F", "PPM", "PPB")
    plain |= bool(re.fullmatch(r"[A-Z]{1,2}-?\d+", text))  # a sample, not henries squared
    return bool(text.strip("()1/") or text == "1") and not plain and units.is_unit(tidy_unit(text))


def tidy_unit(text: str) -> str:
    return text.lower() if text in ("PPM", "PPB") else text


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    name: str
    unit: str | None


def split_header(header: str) -> tuple[str, str | None]:
    header = " ".join(header.split())
    if len(header) > 300 or header.upper() == "ACH":
        return header, "ACH" if len(header) == 3 else None
    if match := _BRACKETED.fullmatch(header):
        unit = (match[2] or match[3] or "").strip()
        if match[1] and (
            re.search(r"[^\W\d].*/|/.*[^\W\d]", unit)
            or (not unit[:1].isdigit() and looks_like_unit(unit))
        ):
            return match[1].rstrip(" ,"), tidy_unit(unit)
    if match := _TRAILING.fullmatch(header):
        unit = re.sub(r"_per_|(?<=g)_(?=k?g$)", "/", match[2])
        if looks_like_unit(unit):
            return match[1], unit
    return header, None


@dataclass
class Table:
    columns: list[Column]
    rows: list[Row]
    numbers: Numbers
    notes: list[str]

    def column(self, written: str) -> Column:
        for key in (str, fold):
            found = [c for c in self.columns if key(written) in (key(c.header), key(c.name))]
            if len(found) > 1:
                raise InputError(f"two columns are called '{written}'; rename one")
            if found:
                return found[0]
        raise unknown("column", written, [column.name for column in self.columns])

    def quantity(self, cell: Cell, position: int) -> tuple[float, str | None]:
        """A cell's number, and the unit written after it if there is one."""
        if isinstance(cell, str) and (match := NUMBER.match(cell)):
            rest = cell[match.end() :].strip()
            if looks_like_unit(rest):
                return self.numbers.read(match[0], position), tidy_unit(rest)
        return self.numbers.read(cell, position), None


def read_table(
    content: bytes,
    knows: Callable[[str], bool],
    sheet: str | None = None,
    decimal: str | None = None,
) -> Table:
    """`knows` says whether a name is one that the header is expected to hold."""
    grid = read_grid(content, sheet, lambda rows: _has_data(rows, knows))
    start = _header_row(grid, knows)
    header = grid.rows[start]
    comments = [row for row in grid.rows[start + 1 :] if _is_comment(row)]
    body = [row for row in grid.rows[start + 1 :] if not _is_comment(row)]
    body = [row for row in body if not all(map(is_missing, row.cells))]  # only dashes: an empty row
    for rows, what in ((grid.rows[:start], "above the header"), (comments, "as comments")):
        if rows:
            shown = "; ".join(
                f"row {row.number} '{text_of(row.cells[0])[:40]}'" for row in rows[:3]
            )
            grid.notes.append(f"skipped {len(rows)} row(s) {what}: {shown}")
    if repeats := [row.number for row in body if row.cells == header.cells]:
        grid.notes.append(
            f"skipped {len(repeats)} repeat(s) of the header, first in row {repeats[0]}"
        )
        body = [row for row in body if row.cells != header.cells]
    headers = [text_of(cell) for cell in header.cells]
    if _has_row_names(grid, headers, body):
        headers.insert(0, "")
    # A row that calls itself "Unit" may come after rows of limits.
    at = next((at for at, row in enumerate(body[:4]) if _is_labelled_units(row)), 0)
    stated = _unit_row(body[at:])
    body = body[:at] + body[at + 1 :] if stated else body
    if not body:
        raise InputError(f"there are no rows under the header in row {header.number}")
    for row in body:
        if len(row.cells) > len(headers):
            raise InputError(
                f"{row.address(len(row.cells) - 1)} has no header "
                f"(row {header.number} names {len(headers)} columns); "
                "name the column, or quote cells that hold the separator"
            )
    columns = []
    for position, text in enumerate(headers):
        name, unit = split_header(text)
        if unit and stated.get(position, unit) != unit and not same_unit(unit, stated[position]):
            raise InputError(f"'{text}' has another unit under it, {stated[position]}; keep one")
        if text or any(row.at(position) != "" for row in body):
            columns.append(Column(position, text, name, unit or stated.get(position)))
    return Table(columns, body, Numbers(grid, body, decimal), grid.notes)


def _has_data(rows: list[Row], knows: Callable[[str], bool]) -> bool:
    """Tells a workbook's table from its cover sheet."""
    cells = [cell for row in rows[:50] if len(row.cells) > 1 for cell in row.cells[:200]]
    names = sum(isinstance(cell, str) and knows(split_header(cell)[0]) for cell in cells)
    return names > 1 and any(map(is_number, cells))


def same_unit(first: str, second: str) -> bool:
    return units.is_convertible(first, second) and units.conversion(first, second) == (1, 0)


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return (
        isinstance(first, str) and first[:2] in ("# ", "##") and not any(map(is_number, row.cells))
    )


def _header_row(grid: Grid, knows: Callable[[str], bool]) -> int:
    rows = grid.rows[:200]
    filled = [sum(cell != "" for cell in row.cells) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    candidates = [
        at
        for at, row in enumerate(rows)
        if filled[at] >= max(0.6 * usual, min(2, usual - 1), 1)
        and not text_of(row.cells[0]).endswith(":")
        and not _is_comment(row)
    ]
    known = {
        at: sum(
            isinstance(cell, str) and knows(split_header(cell)[0]) for cell in rows[at].cells[:500]
        )
        for at in candidates[:30]
    }
    wordy = [at for at in known if not any(map(is_number, rows[at].cells))]
    # Rows such as "Sample type, dust" can come first, so the best of the leading text rows wins.
    leading = [
        at for at in wordy if known[at] and all(other in wordy for other in known if other < at)
    ]
    if leading:
        return max(leading, key=lambda at: (filled[at] >= usual - 1, -at))
    first_known = next((at for at in known if known[at]), None)
    above = [at for at in wordy if first_known is None or at < first_known]
    full = [at for at in above if filled[at] >= usual - 1]
    if first_known is not None and (first_known in wordy or not full):
        return first_known
    if not (full or wordy):
        raise InputError("it has no header; add a first row that names the columns")
    return (full or wordy)[0]


def _has_row_names(grid: Grid, headers: list[str], body: list[Row]) -> bool:
    """R leaves the column of row names out of the header."""
    longer = [row for row in body if len(row.cells) == len(headers) + 1]
    if not longer or len({row.cells[0] for row in body}) < len(body):
        return False
    dated = all(re.search(r"\d[-/.]\w+[-/.]\d|\d:\d\d", text_of(row.at(1))) for row in longer[:20])
    return grid.starts_quoted or (dated and text_of(body[0].cells[0]).isdigit())


def _is_labelled_units(row: Row) -> bool:
    return fold(text_of(row.cells[0])) in ("unit", "units", "einheit")


def _unit_row(body: list[Row]) -> dict[int, str]:
    if not body:
        return {}
    cells = {at: text_of(cell).strip("[]() ") for at, cell in enumerate(body[0].cells)}
    cells = {at: text for at, text in cells.items() if not is_missing(text)}
    found = {
        at: tidy_unit(text) for at, text in cells.items() if "/" in text or looks_like_unit(text)
    }
    labelled = _is_labelled_units(body[0])
    if not labelled and any(
        is_number(text) or (text[0] in "<0123456789" and at not in found)
        for at, text in cells.items()
    ):
        return {}
    real = [at for at in found if looks_like_unit(found[at]) and (at or len(cells) == 1)]
    return found if labelled or (real and 2 * len(found) >= len(cells)) else {}
