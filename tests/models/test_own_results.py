"""What a user's function may return, and noise in it."""

import numpy as np
import pandas as pd
import pytest
from support import UNIT, nominal, run, warnings_of

import uqsvoc

INPUTS = {"a": UNIT, "unused": UNIT}


def noisy(a, unused):
    return a + np.random.default_rng().normal()


def rarely_noisy(a, unused):
    return a + 100 * (np.random.default_rng().random(np.shape(a)) < 0.005)


@pytest.mark.parametrize("model", [noisy, rarely_noisy])
@pytest.mark.parametrize("vectorized", [True, False])
def test_a_random_model_is_refused_with_the_remedy(model, vectorized):
    with pytest.raises(uqsvoc.InputError, match=r'is random.*dist = "seed"'):
        uqsvoc.Study(model=model, parameters=INPUTS, analyses={"sobol": {}}, vectorized=vectorized)


def test_the_distribution_of_a_random_model_comes_with_a_warning():
    analyses = {"monte_carlo": {"samples": 64}}
    study = uqsvoc.Study(model=noisy, parameters=INPUTS, analyses=analyses, vectorized=False)
    assert "cannot be repeated" in warnings_of(study.run(workers=1))


def test_a_dataframe_gives_an_output_for_each_named_column():
    found = nominal(lambda a: pd.DataFrame({"air": 2 * a, "dose": 3 * a}), {"a": 1})
    assert {name: float(value) for name, value in found.items()} == {"air": 2, "dose": 3}


@pytest.mark.parametrize("wrap", [pd.Series, lambda row: pd.DataFrame([row])])
def test_so_does_one_row_of_it(wrap):
    keys = {"parameters": {"a": 1}, "vectorized": False}
    study = uqsvoc.Study(model=lambda a: wrap({"air": 2 * a, "dose": 3 * a}), **keys)
    assert study.run(workers=1)["nominal"].dose == 3


def test_a_dataframe_with_times_for_columns_is_a_series():
    tree = run(lambda a: pd.DataFrame(np.outer(a, [1, 2, 3])), {"a": 2})
    assert tree["nominal"].y.values.tolist() == [2, 4, 6]


def test_an_argument_annotated_bool_still_takes_numbers():
    def model(share: bool):
        return 2 * share

    assert nominal(model, {"share": 0.25}).y == 0.5 and nominal(model, {"share": True}).y == 2


def test_a_seed_of_any_name_arrives_whole_and_makes_noise_repeatable():
    def model(a, luck):
        return a + np.random.default_rng(luck).normal()

    keys = {"parameters": {"a": UNIT, "luck": {"dist": "seed"}}, "vectorized": False}
    tree = uqsvoc.Study(model=model, analyses={"sobol": {"samples": 256}}, **keys).run(workers=1)
    np.testing.assert_allclose(tree["sobol/y"].ST, [1 / 13, 12 / 13], atol=0.15)
