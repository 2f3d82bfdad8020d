import json
import runpy

import pandas as pd
import pytest
from support import DATA, ROOT, cli

from uqsvoc.reproduce.claims import Claim

PINNED = json.loads((DATA / "verdicts.json").read_text(encoding="utf-8"))


def test_every_verdict_is_pinned_and_every_figure_drawn(here):
    cli("reproduce", "--out", "out")
    claims = pd.read_csv("out/claims.csv")
    assert list(claims) == [
        "paper",
        "claim",
        "printed",
        "computed",
        "unit",
        "tolerance",
        "verdict",
        "note",
        "relative_miss",
        "as_printed",
    ]
    assert {
        paper: dict(zip(rows.claim, rows.verdict, strict=True))
        for paper, rows in claims.groupby("paper")
    } == PINNED
    assert claims.note[claims.verdict != "reproduced"].notna().all()
    tabled = claims[claims.claim.str.match(r"Table S\.\d: (Kp|Kdust|kp_\w+|B) of")]
    assert tabled.verdict.tolist() == ["reproduced"] * 28
    departures = pd.read_csv("out/tables/departures.csv").set_index("departure")
    assert "8 row(s) stop agreeing" in departures.effect.filter(like="Kp = 0.25").item()
    figures = {
        "zhang2009": "fig2 fig3 fig4 fig5 fig6 local_against_sobol",
        "shin2014": "fig2 fig3 figS4 local_against_sobol",
        "little2012": "figS1",
        "li2015": "figS2 figS3 figS7 figS8 figS17",
        "wei2019": "fig3 fig5 fig6 fig7 table1",
    }
    expected = {f"{paper}_{name}" for paper, names in figures.items() for name in names.split()}
    assert {path.stem for path in here.glob("out/figures/*.png")} == expected


@pytest.mark.parametrize("paper", ["little2012", "li2015"])
def test_every_row_that_agrees_can_be_made_to_differ(paper):
    """benchmarks/claims.py does the slower papers too."""
    found = runpy.run_path(str(ROOT / "benchmarks/claims.py"))["overturned"](paper)
    assert found and [key for key, challenge in found.items() if challenge is None] == []


@pytest.mark.parametrize(
    ("value", "rounding", "verdict", "miss"),
    [
        (0.0149, 0, "reproduced", 0.49),
        (0.0151, 0, "differs", 0.51),
        (0.0151, 0.001, "reproduced", 0.51),
        (0.0, 1, "differs", -1),
        (-0.01, 1, "differs", -2),
    ],
)
def test_a_printed_number_is_good_to_half_a_unit_and_its_inputs(value, rounding, verdict, miss):
    claim = Claim("kp", "Kp", "0.01", "", "digits", "", "")
    assert claim.verdict(value, rounding) == verdict
    assert claim.relative_miss(value) == pytest.approx(miss)
