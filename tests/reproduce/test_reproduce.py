import json

import pandas as pd
import pytest
from support import DATA, cli

from uqsvoc.physics import constants, partitioning
from uqsvoc.reproduce.papers import recompute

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
    ]
    assert {
        paper: dict(zip(rows.claim, rows.verdict, strict=True))
        for paper, rows in claims.groupby("paper")
    } == PINNED
    assert claims.note[claims.verdict != "reproduced"].notna().all()
    tabled = claims[claims.claim.str.match(r"Table S\.\d: (Kp|Kdust|kp_\w+|B) of")]
    assert tabled.verdict.tolist() == ["reproduced"] * 28
    figures = {
        "zhang2009": "fig2 fig3 fig4 fig5 fig6 local_against_sobol",
        "shin2014": "fig2 fig3 figS4 local_against_sobol",
        "little2012": "figS1",
        "li2015": "figS2 figS3 figS7 figS8 figS17",
        "wei2019": "fig3 fig5 fig6 fig7 table1",
    }
    expected = {f"{paper}_{name}" for paper, names in figures.items() for name in names.split()}
    assert {path.stem for path in here.glob("out/figures/*.png")} == expected


@pytest.mark.parametrize(
    ("paper", "module", "name", "value"),
    [
        ("li2015", partitioning, "STEADY_STATE_COEFFICIENT", 2.3e-10),
        ("shin2014", partitioning, "KP_INTERCEPT", -11.8),
        ("zhang2009", partitioning, "CARBON_IN_ORGANIC_MATTER", 0.6),
        ("little2012", constants, "GAS_CONSTANT", 9.0),
    ],
)
def test_changing_a_physical_constant_changes_a_verdict(monkeypatch, paper, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert {row["claim"]: row["verdict"] for row in recompute(paper)[0]} != PINNED[paper]
