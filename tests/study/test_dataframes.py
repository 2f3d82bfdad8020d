"""A DataFrame in place of a table's file."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import NORMAL, nominal, run, warnings_of

import uqsvoc


def same(x):
    return {"y": x}


def test_cases_keep_their_index_and_every_digit(here):
    (here / "dataframe-1.csv").write_text("mine")
    values = [1.234, 0.1 + 0.2, 1e-300, 1900.0]
    frame = pd.DataFrame({"x": values, "remark": "0,5"}, index=["a;1", "b|2", "c, 3", "d"])
    found = run(same, cases={"room": frame})
    assert found["nominal"].y.to_series().to_dict() == frame.x.to_dict()
    assert "thousands" not in warnings_of(found)
    assert found["files"]["name"].values[0] == "inputs/dataframe-2.csv"


def test_the_stored_study_runs_again_from_a_single_column(here):
    frame = pd.DataFrame({"y0 (ug/m3)": [1.234, 2.5, np.nan, 3.125, 9.0]}).iloc[::-1]
    y0 = {"dist": "empirical", "table": frame, "column": "y0"}
    few = {"monte_carlo": {"samples": 64}}
    first = run("source-room", {"y0": y0}, few, cases={"chemical": ["DEHP"]})
    assert np.unique(first["monte_carlo/inputs"].y0) == pytest.approx([1.234, 2.5, 3.125, 9])
    assert not list(here.iterdir())
    zipfile.ZipFile(uqsvoc.export(first, "study.zip")).extractall("again")
    again = uqsvoc.Study.load("again/study.toml").run()
    xr.testing.assert_equal(first["monte_carlo"], again["monte_carlo"])


def test_own_chemicals(here):
    frame = pd.DataFrame({"chemical": ["Mine"], "log_koa": [9.125]})
    keys = {"cases": {"chemical": ["Mine"]}, "parameters": {}}
    (here / "mine.csv").write_text("chemical,log_koa\nMine,9.125\n")
    xr.testing.assert_equal(
        nominal("gas-particle", chemicals=frame.set_index("chemical", drop=False), **keys),
        nominal("gas-particle", chemicals="mine.csv", **keys),
    )


def test_a_log_with_dates_as_its_index(here):
    times = pd.date_range("2024-03-04", periods=30, freq="h", tz="Europe/Paris")
    frame = pd.DataFrame({"Temp (degC)": np.linspace(18, 26, 30)}, index=times)
    frame.to_csv("log.csv", index_label="time")
    results = [
        uqsvoc.Study(
            model="dynamic-room",
            cases={"chemical": ["DEHP"]},
            log={"file": file, "temperature": "Temp"},
            analyses={},
        ).run()["nominal"]
        for file in (frame, "log.csv")
    ]
    xr.testing.assert_equal(*results)


def test_observations():
    def posterior(**observed):
        observations, few = {"y": {"sd": 1, **observed}}, {"posterior": {"samples": 256}}
        return run(same, {"x": NORMAL}, few, observations=observations)["posterior"]

    frame = pd.DataFrame({"level": [1.234, 2.0]})
    xr.testing.assert_equal(posterior(table=frame, column="level"), posterior(value=[1.234, 2.0]))


def test_an_empty_one_is_refused():
    with pytest.raises(uqsvoc.InputError, match="DataFrame is empty"):
        run(same, cases={"room": pd.DataFrame({"x": []})})
