"""A CSV, TSV or xlsx file as rows of cells. Nothing is interpreted yet."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from uqsvoc.errors import InputError, listing, unknown
from uqsvoc.tables.text import decode

if TYPE_CHECKING:
    from openpyxl.cell import Cell as WorkbookCell
    from openpyxl.worksheet.worksheet import Worksheet

MOST_BYTES = 100_000_000
_MOST_CELLS = 20_000_000

# Full-width signs become ASCII, and invisible ones go.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    (0x200B, 0xFEFF)
)

Cell: TypeAlias = str | float


class Row(NamedTuple):
    number: int
    cells: list[Cell]  # trimmed, without empty ones at the end

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def address(self, column: int) -> str:
        letters = ""
        while column >= 0:
            letters, column = chr(65 + column % 26) + letters, column // 26 - 1
        return f"cell {letters}{self.number}"


@dataclass
class Grid:
    rows: list[Row]  # without the empty ones
    separator: str = ""
    starts_quoted: bool = False
    notes: list[str] = field(default_factory=list)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def refuse_if_large(size: int, what: str = "it is") -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{what} {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB; "
            "split it, or remove the columns that are not needed"
        )


def read_grid(content: bytes, sheet: str | None, has_data: Callable[[list[Row]], bool]) -> Grid:
    """Of a workbook, the sheet named, or else the first that `has_data`."""
    refuse_if_large(len(content))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or password-protected Excel file; save it as plain .xlsx")
    grid = (
        _workbook(content, sheet, has_data)
        if content.startswith(b"PK\x03\x04")
        else _delimited(content)
    )
    if not grid.rows:
        raise InputError("it is empty")
    return grid


def _trimmed(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).translate(_PLAIN_FORMS).strip()


def _rows(raw: Iterator[Sequence[Cell]]) -> list[Row]:
    rows, count = [], 0
    for number, cells in enumerate(raw, 1):
        if (count := count + len(cells)) > _MOST_CELLS:
            raise InputError(f"it has more than the limit of {_MOST_CELLS:,} cells; split it")
        cells = [_trimmed(cell) if isinstance(cell, str) else cell for cell in cells]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")


def _delimited(content: bytes) -> Grid:
    notes: list[str] = []
    text = decode(content, notes)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, separator = "\n" + text[declared.end() :], declared[1]
    else:
        separator = _separator(text)
    try:
        rows = _rows(_split(text, separator))
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"it cannot be split into cells ({error}); look for a stray quote"
        ) from None
    for row in rows if '"' in text else ():
        for column, cell in enumerate(row.cells):
            lines = str(cell).split("\n")
            if (
                len(lines) > 1
                and all(separator in line for line in lines[1:])
                and text.count('"') % 2
            ):
                raise InputError(f"{row.address(column)}: a quote opens here and never closes")
    return Grid(
        rows, separator, bool(re.search(r'^"[^\n]*\n"', text[:20_000], re.MULTILINE)), notes
    )


def _separator(text: str) -> str:
    """The one that splits most lines. A comma also turns up in numbers, so it comes last."""
    lines = [line for line in text[:100_000].split("\n")[:200] if line.strip()]
    if (
        lines
        and "," not in lines[0]
        and all(re.fullmatch(r"\D*(\d+,\d+)?", line) for line in lines[1:])
    ):
        return "\t" if "\t" in lines[0] else ";"

    def lines_split(separator: str) -> int:
        return sum(separator in re.sub(r'"[^"]*"', "", line) for line in lines)

    best = max("\t;|,", key=lines_split)
    if not lines_split(best) and lines and sum(" " in line.strip() for line in lines) == len(lines):
        return " " if re.search(r"\s\d[\d.,]*$", lines[-1].strip()) else best
    return best


def _workbook(content: bytes, wanted: str | None, has_data: Callable[[list[Row]], bool]) -> Grid:
    import openpyxl

    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            warnings.catch_warnings(action="ignore"),
        ):
            refuse_if_large(sum(part.file_size for part in archive.infolist()), "it unpacks to")
            sheets = [name for name in archive.namelist() if "worksheets/" in name]
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in ((True, False) if has_formulas else (True,))
            ]
            names = [sheet.title for sheet in books[0].worksheets]
            if wanted is not None and wanted not in names:
                raise unknown("sheet", wanted, names)
            found = Grid([])
            for name in [wanted] if wanted else names:
                if rows := _rows(_cells([book[name] for book in books])):
                    others = listing(f"'{other}'" for other in names if other != name)
                    note = (
                        f"read the sheet '{name}', not {others}; --sheet or sheet = chooses another"
                    )
                    grid = Grid(rows, notes=[note] if others and not wanted else [])
                    if has_data(rows):
                        return grid
                    found = found if found.rows else grid
            return found
    except InputError:
        raise
    except Exception as error:  # a broken archive fails in many ways, and all mean the same
        raise InputError(f"it is not a readable .xlsx workbook ({error}); save it again") from None


def _cells(sheets: list["Worksheet"]) -> Iterator[list[Cell]]:
    """`sheets` is the sheet with its computed values, then perhaps the same with its formulas."""
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare the wrong size
    for computed, *written in zip(*(sheet.iter_rows() for sheet in sheets), strict=True):
        for cell, formula in zip(computed, written[0], strict=True) if written else ():
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"cell {formula.coordinate} is a formula with no saved result; "
                    "open the workbook in a spreadsheet program and save it"
                )
        yield [_cell(cell) for cell in computed]


def _cell(cell: "WorkbookCell") -> Cell:
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = cell.number_format or ""
        if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
            return f"{100 * value:.15e} %"
        # Laboratories often keep a non-detect's sign in the cell's format.
        return f"<{value:.15e}" if re.match(r'["\\]?<', shown) else float(value)
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return "" if value is None else str(value)
