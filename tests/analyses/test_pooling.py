"""Homes that inform each other, against closed forms and homes whose emissions are known."""

import numpy as np
import pytest
import simulated
from scipy import stats
from support import run, warnings_of

from uqsvoc import InputError
from uqsvoc.analyses.shared.pooling.likelihood import Group, Reading, condition


def fitted(here, chemical, truth, with_air=0, analyses=None, **how):
    (here / "homes.csv").write_text(simulated.sheet(chemical, truth, with_air, **how))
    return simulated.pooled(here / "homes.csv", chemical, with_air, analyses)


def median_home(tree):
    return tree["population/emission_rate"].to_dataset().sel(percentile=50).squeeze()


def test_one_exact_and_one_censored_level_have_the_bivariate_normal_likelihood():
    covariance, noise = np.array([[0.5, 0.2], [0.2, 0.9]]), np.array([0.04])
    exact, below = np.array([0.7]), np.array([-0.4])
    readings = [Reading(0, exact, exact, noise), Reading(1, np.array([-np.inf]), below, noise)]
    group = Group(np.arange(1), np.array([[[0.1, -0.2]]]), covariance[None], readings, np.ones(1))
    found = condition(group, np.array([[0.3, 0.3001]]), np.full((1, 2), 0.25))
    both = stats.multivariate_normal([0.4, 0.1], covariance + 0.25 + 0.04 * np.eye(2))
    air = np.linspace(-9, -0.4, 4001)
    expected = np.trapezoid(both.pdf(np.column_stack([np.full_like(air, 0.7), air])), air)
    here, beside = found.log_likelihood.ravel()
    assert here - np.log(2 * np.pi) / 2 == pytest.approx(np.log(expected), abs=1e-5)
    assert (beside - here) / 1e-4 == pytest.approx(found.score.flat[0], rel=1e-3)


def test_with_one_house_spread_the_intervals_are_the_classical_ones_less_that_spread(here):
    logs = np.random.default_rng(0).normal(0, 1, 80)
    rows = [f"H{at},{np.exp(x):.6e}" for at, x in enumerate(logs)]
    (here / "homes.csv").write_text("\n".join(["home,X (ug/g)", *rows]))
    parameters = {
        "log_koa": 8,
        "floor_area": {"dist": "lognormal", "gsd": 1.8, "kind": "variability"},
        "dust_concentration": {"dist": "lognormal", "table": "homes.csv", "column": "X"},
    }
    tree = run(
        "dust-to-emission", parameters, {"population": {"pooled": True}}, homes_together=True
    )
    found, explained = median_home(tree), np.log(1.8) ** 2 + np.log(1.2) ** 2
    variances = 79 * logs.var(ddof=1) / stats.chi2.ppf([0.95, 0.5, 0.05], 79) - explained
    np.testing.assert_allclose(
        [found.gsd_low, found.gsd, found.gsd_high], np.exp(np.sqrt(variances)), rtol=0.015
    )
    half_width = stats.t.ppf(0.95, 79) * logs.std(ddof=1) / np.sqrt(80)
    assert np.log(found.value_high / found.value_low) / 2 == pytest.approx(half_width, rel=0.03)
    assert found.value == pytest.approx(tree["nominal"].emission_rate.item(), rel=0.01)


def test_the_houses_spread_no_longer_inflates_the_range(here):
    truth = simulated.homes("HHCB", 2000, 0)
    pooled = fitted(
        here, "HHCB", truth, analyses={"population": {"pooled": True, "uncertainty": 64}}
    )
    assert median_home(pooled).gsd == pytest.approx(2, rel=0.08)
    plain = fitted(here, "HHCB", truth, analyses={"population": {"uncertainty": 16}})
    fifth, ninety_fifth = plain["population/emission_rate"].value.sel(percentile=[5, 95]).values
    assert (ninety_fifth / fifth) ** (1 / 3.29) > 3


def test_air_in_a_few_homes_narrows_the_others_and_the_intervals_hold(here):
    held = []
    for seed in range(5):
        truth = simulated.homes("TCEP", 40, seed)
        tree = fitted(here, "TCEP", truth, 5, non_detects=0.3, house=True)
        homes = tree["homes/emission_rate"].to_dataset().squeeze()
        held.append((homes.low < truth["emission_rate"]) & (truth["emission_rate"] < homes.high))
        assert "conflict" not in warnings_of(tree)
    assert 0.8 < np.mean(held) < 0.99
    alone = fitted(here, "TCEP", truth, non_detects=0.3, house=True)["homes/emission_rate"]
    assert np.median((homes.high / homes.low)[5:]) < np.median(alone.high / alone.low) / 100


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1e6, "dust and air conflict: air_concentration is"),
        (np.r_[1e3, np.ones(19)], "conflict in H0, unlike"),
        (np.tile([10, 0.1], 10), "conflict from home to home"),
    ],
)
def test_a_conflict_between_air_and_dust_is_named(here, factor, words):
    truth = simulated.homes("HHCB", 20, 3)
    truth["air_concentration"] = truth["air_concentration"] * factor
    assert words in warnings_of(fitted(here, "HHCB", truth, 10))


def test_pooling_needs_measured_homes():
    with pytest.raises(InputError, match="read from a table"):
        run(
            "dust-to-emission",
            {"log_koa": 8, "dust_concentration": "1 ug/g"},
            {"population": {"pooled": True}},
        )
