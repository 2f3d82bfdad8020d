import json

import numpy as np
import pytest
from support import run, warnings_of

import uqsvoc
from uqsvoc import InputError


def level(column):
    return {"dist": "lognormal", "table": "homes.csv", "column": column}


def product(level, size):
    return level * size


@pytest.fixture
def sizes(here):
    """In 200 homes, A's level times the size is 1, and B's level is the size."""
    sizes = np.random.default_rng(0).lognormal(0, 0.8, 200)
    rows = [f"H{at},{size:.9f},{1 / size:.9f},{size:.9f}" for at, size in enumerate(sizes)]
    (here / "homes.csv").write_text("\n".join(["home,size,A,B", *rows]))
    return sizes


def study(analyses, together=True, **keys):
    cases = {"c": {name: {"level": level(name)} for name in "AB"}}
    size = {**level("size"), "dist": "empirical"}
    return run(product, {"size": size}, analyses, cases=cases, homes_together=together, **keys)


def test_what_cancels_within_a_home_cancels_in_every_sample(sizes):
    tree = study({"monte_carlo": {}, "population": {}, "nested": {"uncertainty": 16}})
    for node in ("percentiles", "population", "nested_summary"):
        low, high = tree[f"{node}/y"].value.sel(c="A", percentile=[5, 95]).values
        assert 1 <= high / low < 1.3
    expected = np.percentile(sizes**2, [5, 50, 95])
    found = tree["population/y"].sel(percentile=[5, 50, 95], c="B")
    np.testing.assert_allclose(found.value, expected, rtol=0.1)
    # The interval of the median is the classical one for the fitted level.
    half_width = np.log(found.value_high / found.value_low).values[1] / 2
    assert half_width == pytest.approx(1.645 * np.log(sizes).std() / np.sqrt(200), rel=0.1)


def test_apart_they_do_not_and_a_note_says_so(sizes):
    tree = study({"monte_carlo": {}}, together=None)
    low, high = tree["percentiles/y"].value.sel(c="A", percentile=[5, 95]).values
    assert high / low > 20 and "homes_together = true" in warnings_of(tree)


def test_a_homes_columns_are_ranked_as_one(sizes):
    log = {"scale": "log", "samples": 8192}
    tree = study({"sobol": log, "shapley": log, "regression": {"scale": "log"}, "delta": {}})
    sobol = tree["sobol/y"].sel(parameter="level")
    assert sobol.members == "level size" and sobol.ST.sel(c="B") > 0.98
    assert tree["shapley/y"].effect.sel(parameter="level", c="B") > 0.98
    for method, variable in (("regression", "correlation"), ("delta", "index")):
        assert (tree[f"{method}/y"][variable].sel(c="B", parameter=["level", "size"]) > 0.6).all()
    with pytest.raises(InputError, match="level and size are correlated"):
        study({"fast": {}})
    with pytest.raises(InputError, match="in one group"):
        study({"sobol": {"groups": {"x": ["level"], "y": ["size"]}}})


def test_a_non_detect_stays_below_its_limit_and_a_gap_takes_the_default(here):
    rows = [f"H{at},{at + 1},{np.exp(at / 50):.4f}" for at in range(99)]
    (here / "homes.csv").write_text("\n".join(["home,size,A", *rows, "low,1000,<1.2", "gap,,3"]))
    inputs, both = {"level": level("A"), "size": 7777}, ["level", "size"]
    drawn = run(product, inputs, {"monte_carlo": {}}, homes_together=both)["monte_carlo/inputs"]
    low = drawn["level"].values[drawn["size"] == 1000]
    assert len(low) == pytest.approx(8192 / 101, abs=2) and np.ptp(low) > 0.2
    assert np.median(low) < 1.2 and low.max() < 1.5  # the fit's uncertainty moves it a little
    assert np.median(drawn["level"].values[drawn["size"] == 7777]) == pytest.approx(3, rel=0.02)


def test_an_unused_column_gets_its_true_cause_and_a_remedy_that_works(sizes):
    def run_with(together):
        inputs = {"level": level("A"), "size": 5}
        tree = run(product, inputs, {"monte_carlo": {}}, homes_together=together)
        notes = [note for note in json.loads(tree.attrs["notes"]) if "not used" in note["text"]]
        return notes, tree["monte_carlo"].y.values

    (note,), _ = run_with(True)
    assert note["severity"] == "caution" and 'homes_together = ["size"' in note["remedy"][0]
    (note,), _ = run_with(["level"])
    assert note["severity"] == "routine" and "homes_together does not list size" in note["text"]
    notes, products = run_with(["level", "size"])
    assert not notes and np.median(products) == pytest.approx(1, rel=0.1)


def test_what_the_study_states_beats_a_column_and_the_stored_study_repeats_either(sizes):
    def with_default(level, size=1.0):
        return level * size

    for stated in ({}, {"size": 5}):
        tree = run(
            with_default, {"level": level("A"), **stated}, {"monte_carlo": {}}, homes_together=True
        )
        assert ("size" in tree["monte_carlo/inputs"]) == (not stated)
        assert ("the column 'size' is not used" in warnings_of(tree)) == bool(stated)
        keys = json.loads(tree.attrs["study"].replace("inputs/homes", "homes"))
        again = uqsvoc.Study(**{**keys, "model": with_default}).run()
        assert again["monte_carlo"].y.equals(tree["monte_carlo"].y)


def test_tables_are_not_paired_by_row_number(here):
    (here / "homes.csv").write_text("A\n1\n2\n3\n")
    (here / "other.csv").write_text("size\n1\n2\n3\n")
    inputs = {"level": level("A"), "size": {**level("size"), "table": "other.csv"}}
    with pytest.raises(InputError, match="cannot be paired"):
        run(product, inputs, homes_together=True)


def test_homes_that_are_really_called_row_1_and_row_2_are_paired(here):
    (here / "homes.csv").write_text("home,A\nrow 1,1\nrow 2,2\nrow 3,4\n")
    (here / "other.csv").write_text("home,size\nrow 3,1\nrow 2,2\nrow 1,4\n")
    inputs = {"level": level("A"), "size": {**level("size"), "table": "other.csv"}}
    tree = run(product, inputs, {"homes": {"samples": 16}}, homes_together=True)
    np.testing.assert_allclose(tree["homes/y"]["median"], 4)


WITH_A_GAP = "home,A (ug/g),DEHP (ng/m3)\nH1,1,1\nH2,2,2\nH3,4,4\nH4,NA,NA\n"


def test_the_name_of_an_argument_does_not_decide_whether_a_home_has_an_estimate(here):
    (here / "homes.csv").write_text("home,A\nH1,1\nH2,2\nH3,4\nH4,NA\n")
    models = {
        "dust_level": lambda dust_level: dust_level,
        "dust_concentration": lambda dust_concentration: dust_concentration,
    }
    for name, model in models.items():
        tree = run(model, {name: level("A")}, {"homes": {}})
        # The home without a value gets the fitted median, which is the geometric mean.
        np.testing.assert_allclose(tree["homes/y"]["median"], [1, 2, 4, 2], rtol=0.03)


@pytest.mark.parametrize(
    ("model", "name", "column"),
    [
        ("dust-to-emission", "dust_concentration", "A"),
        ("fugacity-room", "gas_concentration", "DEHP"),
    ],
)
def test_a_home_without_the_level_that_a_model_works_from_has_no_estimate(
    here, model, name, column
):
    (here / "homes.csv").write_text(WITH_A_GAP)
    cases = {"chemical": ["BDE-47"]}
    tree = run(model, {name: level(column)}, {"homes": {"samples": 16}}, cases=cases)
    found = next(iter(tree["homes"].children.values()))
    assert found["median"].squeeze().isnull().values.tolist() == [False, False, False, True]
