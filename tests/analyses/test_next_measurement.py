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
