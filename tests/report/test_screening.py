import pandas as pd
from support import cli

from uqsvoc.chemicals.register import chemicals


def test_the_whole_library_is_ranked_and_drawn_against_koa(here):
    cli("run", "screening", "--samples", 64, "--out", "out")
    totals = pd.read_csv("out/tables/sobol.csv").pivot(index="chemical", columns="parameter").ST
    assert set(totals.index) == set(chemicals())
    # Air carries a volatile chemical away, and cleaning an involatile one.
    assert totals.koa["DEP"] > 0.1 > totals.carpet_dust_loading["DEP"]
    assert totals.carpet_dust_loading["BDE-209"] > 0.1 > totals.koa["BDE-209"]
    assert [path.name for path in here.glob("out/figures/*")] == ["screening_emission_rate.png"]
