"""A stored result gives its true values or an error."""

import json
import zipfile

import pytest
import xarray as xr
import zarr
from support import DATA, cli

import uqsvoc
from uqsvoc import InputError, RunError
from uqsvoc.execution.store import ZarrStore

HARMS = {
    "missing": lambda file: file.unlink(),
    "empty": lambda file: file.write_bytes(b""),
    "short": lambda file: file.write_bytes(file.read_bytes()[:-8]),
}


@pytest.mark.parametrize("array", ["monte_carlo/y", "percentiles/y/value"])
def test_a_lost_chunk_is_an_error_even_after_opening(small, here, array):
    tree, chunk = small.run("out"), here / "out/results.zarr" / array / "0.0"
    whole = chunk.read_bytes()
    for harm in HARMS.values():
        chunk.write_bytes(whole)
        harm(chunk)
        with pytest.raises(InputError, match=r"damaged.*0\.0.*run the study again"):
            tree[array].compute()
    chunk.unlink()
    with pytest.raises(InputError, match="damaged"):
        uqsvoc.open_results("out")[array].compute()


def test_nothing_is_made_from_a_damaged_result(small, here):
    small.run("out")
    (here / "out/results.zarr/monte_carlo/inputs/a/0").unlink()
    assert "damaged" in cli("report", "out", status=2)
    for name in ("x.nc", "x.csv", "x.xlsx", "x.zip"):
        assert "damaged" in cli("export", "out", name, status=2)
    assert not [*here.glob("x.*"), *here.glob("out/tables")]


def test_an_early_result_is_checked_as_far_as_it_can_be(here):
    zipfile.ZipFile(DATA / "format-1.zip").extractall("old")
    store = here / "old/results.zarr"
    next(store.glob("monte_carlo/emission_rate/0*")).unlink()
    next(store.glob("sobol/emission_rate/ST/0*")).unlink()
    HARMS["short"](next(store.glob("sobol/emission_rate/S1/0*")))
    with pytest.warns(uqsvoc.StudyWarning, match="no values for sobol/emission_rate/ST\\."):
        tree = uqsvoc.open_results("old")
    for array in ("monte_carlo/emission_rate", "sobol/emission_rate/S1"):
        with pytest.raises(InputError, match="damaged"):
            tree[array].compute()


def test_what_a_user_adds_to_a_result_is_read_as_zarr_reads_it(small):
    small.run("out")
    mine = xr.Dataset({"blank": ("n", [float("nan")]), "full": ("n", [3.0])})
    mine.to_zarr("out/results.zarr", group="mine", mode="a", zarr_format=2)
    xr.testing.assert_equal(uqsvoc.open_results("out")["mine"].to_dataset(), mine)


@pytest.mark.parametrize(("array", "harm"), [("y/0.0", "short"), ("inputs/a/0", "missing")])
def test_a_run_never_goes_on_from_a_lost_chunk(small, here, monkeypatch, array, harm):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ZarrStore, "finish", interrupt)
        small.run("out")
    HARMS[harm](here / "out/.uqsvoc/partial/new/monte_carlo" / array)
    with pytest.raises(RunError, match="missing or cut short"):
        small.run("out")
    xr.testing.assert_identical(small.run("out").compute(), small.run())


def test_zarrs_configured_order_does_not_mix_up_the_cases(small):
    with zarr.config.set({"array.order": "F"}):
        xr.testing.assert_identical(small.run("out").compute(), small.run())
    plain = xr.open_datatree("out/results.zarr", engine="zarr")
    xr.testing.assert_identical(plain.compute(), small.run())


def test_samples_that_an_earlier_release_labelled_with_that_order_read_rightly(small, here):
    small.run("out")
    file = here / "out/results.zarr/.zmetadata"
    content = json.loads(file.read_bytes())
    content["metadata"]["monte_carlo/y/.zarray"]["order"] = "F"
    file.write_text(json.dumps(content))
    xr.testing.assert_identical(uqsvoc.open_results("out").compute(), small.run())
