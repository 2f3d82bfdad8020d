import csv
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA

from uqsvoc import InputError
from uqsvoc.chemicals.library import Library
from uqsvoc.chemicals.properties import CHEMICAL_PROPERTIES
from uqsvoc.tables.cases import read_cases
from uqsvoc.tables.lab_sheets.measurements import Measurements
from uqsvoc.tables.table import split_header

LIBRARY = Library()
CLEAN = {
    "DEHP": [412, 168, 1250, 305, 96, 640],
    "TDCPP": [1.9, 0.84, 5.2, 2.6, 0.47, 11.3],
    "TPP": [0.62, 1.35, 0.21, 3.4, 0.88, 0.45],
}
HOMES = [f"H{at}" for at in range(1, 7)]


def read(content, unit=None, **options):
    content = content.encode() if isinstance(content, str) else content
    sheet = Measurements(content, LIBRARY.knows, **options)
    known = [series for series in sheet.series if LIBRARY.find(series.name)]
    return {LIBRARY.find(s.name): sheet.observations(s, "ug/g", unit) for s in known}, " ".join(
        note.worded() for note in sheet.notes
    )


def values(content, unit=None, **options):
    return {
        name: found.values.tolist() for name, found in read(content, unit, **options)[0].items()
    }


def sheet(name):
    return (DATA / "sheets" / name).read_bytes()


def workbook(rows, formats=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for address, shown in formats:
        book.active[address].number_format = shown
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("name", ["clean.csv", "excel-german.csv", "unit-row.txt", "long.csv"])
def test_the_example_sheets_read_alike(name):
    assert values(sheet(name)) == CLEAN


@pytest.mark.parametrize("page", ["cp1253", "gbk", "cp932", "cp949"])
def test_other_code_pages_are_told_by_their_mu(page):
    assert values(sheet("long.csv").decode("utf-8-sig").encode(page)) == CLEAN


def test_an_ambiguous_separator_is_said_aloud_and_can_be_overridden():
    assert (
        "was read as 1900" in read(sheet("unit-row.txt"))[1]
        and 'decimal=","' in read(sheet("unit-row.txt"))[1]
    )
    assert values(sheet("unit-row.txt"), decimal=",")["TDCPP"][0] == 0.0019


def test_a_sheet_without_a_unit_needs_one():
    with pytest.raises(InputError, match=r'cell B2 .*unit="ug/g"'):
        values(sheet("no-unit.csv"))
    assert values(sheet("no-unit.csv"), "ug/g") == CLEAN


def test_non_detects_are_censored_at_their_limits():
    found = read(sheet("non-detects.csv"))[0]
    assert found["DEHP"].labels == tuple(HOMES) and found["TPP"].labels == (*HOMES, "H7")
    assert found["TDCPP"].values[found["TDCPP"].is_censored].tolist() == [1, 1]
    assert found["TPP"].values.tolist() == [0.62, 1.35, 0.5, 3.4, 0.88, 0.5, 0.71]
    assert found["TPP"].is_censored.tolist() == [False, False, True, False, False, True, False]


def test_limits_and_qualifiers_in_a_long_table():
    text = "Sample,Analyte,Result,Unit,LOD,Qualifier\n"
    text += "A,TPP,ND,ng/g,5,\nB,TPP,7,ng/g,5,U\nC,TPP,9,ng/g,5,J\n"
    found = read(text)[0]["TPP"]
    assert (found.values.tolist(), found.is_censored.tolist()) == (
        [0.005, 0.007, 0.009],
        [True, True, False],
    )


def layouts(table, unit):
    rows = [[home, *numbers] for home, *numbers in zip(HOMES, *table.values(), strict=True)]
    return [
        [["home", *(f"{name} ({unit})" for name in table)], *rows],
        [["", *table], ["", *[unit] * len(table)], *rows],
        [
            ["Unit", "Compound", "Sample ID", "Conc."],
            *(
                [unit, name, home, x]
                for name in table
                for home, x in zip(HOMES, table[name], strict=True)
            ),
        ],
        [
            ["Analyte", "Units", *HOMES],
            *([name, unit, *numbers] for name, numbers in table.items()),
        ],
    ]


numbers = st.lists(st.integers(1, 99_999).map(lambda x: x / 100), min_size=6, max_size=6)


@settings(max_examples=300)
@given(
    table=st.fixed_dictionaries(dict.fromkeys(CLEAN, numbers)),
    layout=st.integers(0, 3),
    unit=st.sampled_from(["ug/g", "µg/g", "mg/kg", "mg kg-1", "ppm"]),
    separator=st.sampled_from([",", ";", "\t", "|", "xlsx"]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(
        [[], [["Dust survey, 2024"], []], [["Project:", "DEHP"], ["Date:", "2024-01-02"], []]]
    ),
)
def test_every_saved_form_gives_the_same_numbers(
    table, layout, unit, separator, comma, encoding, ending, above
):
    rows = [*above, *layouts(table, unit)[layout], []]
    if separator == "xlsx":
        content = workbook(rows)
    else:
        text = io.StringIO()
        spelt = [
            [str(x).replace(".", ",") if comma and isinstance(x, float) else x for x in row]
            for row in rows
        ]
        csv.writer(text, delimiter=separator, lineterminator=ending).writerows(spelt)
        content = text.getvalue().encode(encoding)
    assert values(content) == table


@settings(max_examples=600)
@given(
    st.sampled_from(
        [sheet(n) for n in ("clean.csv", "long.csv", "non-detects.csv", "unit-row.txt")]
        + [workbook(layouts(CLEAN, "ug/g")[3])]
    ),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 12),
            st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"<", b"(", b"e9"]),
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(content, edits):
    for where, length, patch in edits:
        at = int(where * len(content))
        content = content[:at] + patch + content[at + length :]
    try:
        assert all(np.isfinite(found).all() for found in values(content).values())
        read_cases(content, "chemical", CHEMICAL_PROPERTIES)
    except InputError as error:
        assert len(str(error)) > 10


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("home,TPP (ug/g)\nA,1\nB,lost", r"cell B3 \(TPP\): 'lost' is not a number"),
        ("home,TPP (ug/g)\nA,1\nB,未检出", "is not a number; write ND if nothing was detected"),
        ("home,TPP (ug/g)\nA,1,5\nB,2,5", "cell C2 has no header"),
        ("home,TPP (ug/m2)\nA,1", "wrong dimension"),
        ("home,TPP (ug/g)\nA,>ULOQ", "above the range"),
        ('home,TPP (ug/g)\n"A,1\nB,2\n', "quote opens here"),
        ("home;TPP (ug/g)\nA;1,5\nB;1.5\nC;1,500", "cell B4.*thousands or decimals"),
        (workbook([["home", "TPP (ug/g)"], ["A", "=1+1"]]), "B2 is a formula with no saved result"),
        (b"\xd0\xcf\x11\xe0", "damaged or password-protected"),
        ("", "empty"),
        ("home,TPP (ug/g),Unit\nA,1,ng/g", "cell B2 has two units"),
        ("Sample,Level,Analyte,Result,Unit\nA,1,TPP,2,ug/g", "'Level' and 'Result' could both"),
        ("home,TPP (ug/g),DEHP (ug/g),Qualifier\nA,1,2,U", "which results 'Qualifier' marks"),
    ],
)
def test_what_is_ambiguous_names_its_cell(content, message):
    with pytest.raises(InputError, match=message):
        values(content)


def test_nothing_is_dropped_in_silence():
    found, notes = read(
        "Survey\nhome,TPP (ug/g)\nA,2\nB,ND\nMean,2\nField blank,0.1\nMeasured in May\n"
    )
    assert found["TPP"].labels == ("A", "B")
    assert all(
        word in notes
        for word in ("Survey", "Mean", "Field blank", "Measured in May", "no limit is given")
    )


@pytest.mark.parametrize(
    "content",
    [
        "home,TPP (ug/g),TPP flag,DEHP (ug/g)\nA,2,,1\nB,5,U,1\n"
        "Procedural blank,1,,1\nSRM 2585,9,,9\nP95,4,,4\nMean (n=2),3,,3",
        "Sample,Analyte,Result,Unit,Remark,Type\n"
        "A,TPP,2,ug/g,,dust\nB,TPP,5,ug/g,<,dust\nC,TPP,1,ug/g,,Field blank",
        "Analyte,Participant,Final result (ug/g),Detect flag\nTPP,A,2,Y\nTPP,B,5,N",
        "Sample,Analyte,Result,Unit,LOD,LOD "
        "unit,Q\nA,DEHP,1,ug/g,,,\n,TPP,2,ug/g,,,\nB,TPP,0,ug/g,5000,ng/g,U",
        "Analyte,MW,Unit,A,Flag,B,Flag,Recovery (%)\nTPP,326,ug/g,2,,5,U,98",
    ],
)
def test_flags_and_extra_rows_as_laboratories_write_them(content):
    found = read(content)[0]["TPP"]
    assert (found.labels, found.values.tolist(), found.is_censored.tolist()) == (
        ("A", "B"),
        [2, 5],
        [False, True],
    )


def test_a_row_of_limits_above_the_row_of_units():
    found = read("Analyte,TPP\nMethod detection limit (MDL),5\nUnit,ug/g\nA,7\nB,ND")[0]["TPP"]
    assert (found.values.tolist(), found.is_censored.tolist()) == ([7, 5], [False, True])


def test_a_ratio_in_a_name_is_no_unit():
    assert split_header("Acid--sodium (1/1)") == ("Acid--sodium (1/1)", None)


def test_a_cover_sheet_is_passed_over():
    book, content = (
        openpyxl.load_workbook(io.BytesIO(workbook(layouts(CLEAN, "ug/g")[0]))),
        io.BytesIO(),
    )
    book.create_sheet("Cover", 0).append(["Report", 17])
    book.save(content)
    assert values(content.getvalue()) == CLEAN and "not 'Cover'" in read(content.getvalue())[1]


def test_a_sign_kept_in_a_cells_format_counts():
    found = read(workbook([["home", "TPP (ug/g)"], ["A", 0.5], ["B", 2]], [("B2", '"<"0.0')]))[0][
        "TPP"
    ]
    assert found.is_censored.tolist() == [True, False]


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 101_000_000)
    with pytest.raises(InputError, match="unpacks to 101 MB"):
        values(content.getvalue())
