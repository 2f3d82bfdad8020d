"""What the words of a laboratory's sheet mean: its columns, its extra rows and its flags."""

import re
from collections.abc import Sequence

from uqsvoc.errors import InputError
from uqsvoc.tables.grid import Cell, Row, text_of
from uqsvoc.tables.numbers import is_missing
from uqsvoc.tables.table import Column, fold

# Each is matched against a whole name, without case, punctuation or anything in brackets.
_ROLES = {
    "home": (
        r"(home|house|household|sample|site|dwelling|residence|location|participant|wohnung|probe)"
        r"(id|name|no|nr|code|number)?|id"
    ),
    "analyte": (
        r"(analyte|chemical|compound|substance|parameter|stoff|substanz)s?(name)?"
        r"|cas(rn|no|number)?"
    ),
    "value": (
        r"(dust|measured|final|reported|lab)?"
        r"(result|value|concentration|conc|level|amount|ergebnis|wert)s?"
    ),
    "unit": r"(result|conc|concentration)?(units?|uom|einheit)",
    "limit_unit": r"(lod|loq|mdl|dl|rl|limit|detectionlimit|reportinglimit)units?",
    "lod": r"(l?lod|mdl|dl|idl|nwg|(method)?detectionlimit|limits?ofdetection)s?",
    "loq": r"(l?loq|mql|rl|mrl|lor|(method)?(reporting|quanti\w+)limit|limits?ofquanti\w+)s?",
    "flag": r"\w*(flags?|qualifiers?)|q|qual|censored|(non|not)?detect(ed)?|below(lo[dq]|dl|mdl)",
    "summary": (
        r"(arithmetic|geometric|geo)?(mean|average|avg|sd|stdev|stddev|std|standarddeviation)"
        r"|median|gm|gsd|rsd|cv|iqr|min(imum)?|max(imum)?|range|total|sum|count|mittelwert"
        r"|\w*percentile\w*|df|\w*frequency|\w*recovery|dilution\w*|rt|retentiontime"
        r"|mw|molarmass|molecularweight"
    ),
    "control": r"\w*blanks?\d*|\w*spiked?\d*|(nist)?[sc]rm\w*|q[ac]\d*|lcs\d*|blindwert",
}
# These could also be homes' names, unless they stand out from the others.
_PERHAPS_SUMMARY = {r"p(5|10|25|50|75|90|95|99)": r"p\d+", "n": "[a-z]"}
_NOT_DETECTED = re.compile(r"nd|nn|bdl|blod|notdetected|nondetect|belowlod|uj?")
_NOT_QUANTIFIED = re.compile(r"nq|bql|bloq|belowloq")
_HARMLESS = {"J", "E", "B", "D", "*", "=", "OK"}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


def role_of(name: str) -> str | None:
    word = fold(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name[:100]) or name[:100])
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, word)), None)


def not_homes(labels: Sequence[str]) -> set[str]:
    """The labels that name a statistic or a laboratory's control."""
    distinct = set(labels)
    found = {label for label in distinct if role_of(label) in ("summary", "control")}
    for statistic, kin in _PERHAPS_SUMMARY.items():
        alike = [label for label in distinct if re.fullmatch(kin, fold(label))]
        if all(re.fullmatch(statistic, fold(label)) for label in alike) and len(alike) < len(
            distinct
        ):
            found.update(alike)
    return found


def limit_kind(cell: Cell) -> str | None:
    """Which limit a non-detect without a number stands under."""
    if not isinstance(cell, str) or cell[:1].isdigit():
        return None
    if cell.startswith(("<", "≤")) and role_of(cell) in ("lod", "loq"):
        return role_of(cell)
    if _NOT_DETECTED.fullmatch(fold(cell)) or cell == "<":
        return "lod"
    return "loq" if _NOT_QUANTIFIED.fullmatch(fold(cell)) else None


def holds_flags(column: Column, rows: list[Row]) -> bool:
    """By its name, or because it has a U or a < and no number, whatever it is called."""
    if role_of(column.name) == "flag":
        return True
    marks = {text_of(row.at(column.position)).upper() for row in rows}
    return bool(marks & {"U", "UJ", "<"}) and not any(mark[-1:].isdigit() for mark in marks)


def is_flagged(row: Row, column: Column) -> bool:
    """Whether this row's flag marks a non-detect."""
    flag, name = text_of(row.at(column.position)), fold(column.name)
    if fold(flag) in _ANSWERS and re.search("detect|censor|below", name):
        return _ANSWERS[fold(flag)] == bool(re.search("no[nt]detect|censor|below", name))
    if limit_kind(flag):
        return True
    if flag.upper() not in _HARMLESS and not is_missing(flag):
        raise InputError(
            f"{row.address(column.position)}: unknown qualifier '{flag}'; "
            "write U for a non-detect, J for an estimate, or nothing"
        )
    return False
