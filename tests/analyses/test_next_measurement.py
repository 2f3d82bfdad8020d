import numpy as np
import pytest
from support import ISHIGAMI_INPUTS, NORMAL, ishigami, ishigami_indices, lognormal, run

from uqsvoc import InputError


def narrowing(tree, output="y"):
    return tree[f"next_measurement/{output}"].narrowing.to_series().to_dict()


def test_an_exact_measurement_removes_the_first_order_index():
    found = narrowing(run(ishigami, ISHIGAMI_INPUTS, {"next_measurement": {}}))
    np.testing.assert_allclose(list(found.values()), ishigami_indices()[0], atol=0.01)


def test_noisy_inputs_and_outputs_against_the_gaussian_formula():
    def model(a, b, idle):
        return {"y": 2 * a + b, "z": a - b}

    candidates = {"a": {"sd": 1}, "b": {}, "idle": {}, "z": {"sd": 0.5}, "y": {"sd": 2}}
    inputs = dict.fromkeys(("a", "b", "idle"), NORMAL)
    tree = run(model, inputs, {"next_measurement": {"candidates": candidates}}, outputs=["y"])
    expected = {"a": 4 / 2 / 5, "b": 1 / 5, "idle": 0, "z": 1 / 2.25 / 5, "y": 5 / 9}
    assert narrowing(tree) == pytest.approx(expected, abs=0.015)


def test_a_product_on_the_log_scale_and_a_choice():
    inputs = {"a": lognormal(3), "b": {"dist": "choice", "values": [1, 9]}}
    settings = {"scale": "log", "candidates": {"a": {"gsd": 3}, "b": {}}}
    found = narrowing(run(lambda a, b: a * b, inputs, {"next_measurement": settings}))
    assert found == pytest.approx({"a": 0.25, "b": 0.5}, abs=0.015)


@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ({"c": {}}, "unknown input or output"),
        ({"b": {}}, "b is fixed"),
        ({"a": {"gsd": 2, "sd": 1}}, "not both"),
    ],
)
def test_a_wrong_candidate_is_named(candidates, message):
    with pytest.raises(InputError, match=message):
        run(
            lambda a, b: a * b,
            {"a": NORMAL, "b": 1},
            {"next_measurement": {"candidates": candidates}},
        )


def test_the_predicted_narrowing_is_what_the_posterior_delivers_on_average():
    def room(emission, ventilation, sorption):
        return {"y": np.log(emission), "air": emission / (ventilation + sorption)}

    spreads = {"emission": 3, "ventilation": 2, "sorption": 4}
    inputs = {name: lognormal(gsd) for name, gsd in spreads.items()}
    asked = {"next_measurement": {"candidates": {"air": {"gsd": 1.3}}}}
    predicted = narrowing(run(room, inputs, asked))["air"]

    rng = np.random.default_rng(0)
    homes = {name: gsd ** rng.standard_normal(24) for name, gsd in spreads.items()}
    measured = room(**homes)["air"] * 1.3 ** rng.standard_normal(24)
    cases = {
        f"home{at}": {"observations": {"air": {"value": level, "gsd": 1.3}}}
        for at, level in enumerate(measured)
    }
    tree = run(room, inputs, {"posterior": {"samples": 1024}}, cases={"site": cases})
    left = tree["posterior"].y.var("sample") / np.log(3) ** 2
    assert 1 - float(left.mean()) == pytest.approx(predicted, abs=0.03)


def test_after_a_posterior_it_ranks_what_is_still_unknown():
    keys = {"observations": {"z": {"value": 0, "sd": 0.1}}}
    inputs = {"a": NORMAL, "b": NORMAL}
    tree = run(lambda a, b: {"y": 10 * a + b, "z": a}, inputs, {"next_measurement": {}}, **keys)
    assert narrowing(tree) == pytest.approx({"a": 0.5, "b": 0.5}, abs=0.04)
