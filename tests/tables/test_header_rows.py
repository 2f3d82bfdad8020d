import pytest

from uqsvoc.tables.table import read_table

KNOWN = {"home", "analyte", "dehp", "bbp", "117-81-7", "85-68-7"}
UNITS, CAS = ",ug/g,ng/g\n", "CAS,117-81-7,85-68-7\n"


def read(text):
    return read_table(text.encode(), lambda name: name.lower() in KNOWN)


@pytest.mark.parametrize("extra", [UNITS + CAS, CAS + UNITS, CAS[3:] + UNITS])
@pytest.mark.parametrize("second", ["BBP", ""])
def test_rows_of_cas_numbers_and_units_in_either_order(extra, second):
    table = read(f"Home,DEHP,{second}\n{extra}A,1,2\nB,3,4\n")
    assert [(c.name, c.unit, c.cas) for c in table.columns] == [
        ("Home", None, None),
        ("DEHP", "ug/g", "117-81-7"),
        (second or "85-68-7", "ng/g", "85-68-7"),
    ]
    assert [row.cells[0] for row in table.rows] == ["A", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "Analyte,CAS,H1\nDEHP,117-81-7,ND\nBBP,,2\n",
        "Analyte,Id,H1\nDEHP,117-81-7,ND\nBBP,85-68-7,2\n",
    ],
)
def test_a_column_of_cas_numbers_is_data(text):
    assert len(read(text).rows) == 2


def test_units_under_the_homes_of_a_sheet_with_a_row_per_chemical():
    table = read("Analyte,CAS,H1,H2\n,,ug/g,NG/G\nDEHP,117-81-7,1,2\nBBP,85-68-7,3,4\n")
    assert [column.unit for column in table.columns] == [None, None, "ug/g", "NG/G"]
    assert len(table.rows) == 2


def test_every_row_that_is_not_data_has_a_role():
    table = read(
        f"Survey\nHome,DEHP,BBP\n{UNITS}{CAS}A,1,2\n# moved\n-,-,-\nHome,DEHP,BBP\nB,3,4\n"
    )
    assert {row.number: role for row, role in table.skipped} == {
        1: "title",
        2: "header",
        3: "units",
        4: "CAS numbers",
        6: "comment",
        7: "empty",
        8: "repeated header",
    }
