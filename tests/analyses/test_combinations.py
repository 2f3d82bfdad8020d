"""Features that are right alone, and must stay right together."""

from typing import Literal

import numpy as np
import pytest
from support import UNIT, lognormal, nominal, run, warnings_of
from test_further_analyses import QUICK

from uqsvoc import InputError
from uqsvoc.study.provenance import fingerprint
from uqsvoc.study.study import Study


def test_coefficients_of_totals_and_ratios_with_one_case_at_a_limit():
    cases = {"chemical": ["DnBP"], "c": {"p": {"time_indoors": 1}, "q": {"time_indoors": 0.1}}}
    tree = run(
        "source-room",
        {},
        {"local": {}},
        outputs=["dose_gas_inhalation"],
        cases=cases,
        total_over="c",
        relative_to={"c": "q"},
    )
    for output, expected in (("total_dose_gas_inhalation", 1), ("dose_gas_inhalation_ratio", 0)):
        np.testing.assert_allclose(
            tree["local"][output].coefficient.sel(parameter="time_indoors"), expected, atol=1e-12
        )


def test_a_ratio_is_undefined_only_while_its_reference_is_zero():
    inputs = {"koa": {"dist": "lognormal", "gsd": 2, "kind": "uncertainty"}}
    keys = {
        "cases": {"chemical": ["DEHP", "DnBP"]},
        "relative_to": {"chemical": "DEHP"},
        "time": {"duration": "2 d", "step": "1 d"},
    }
    tree = run("source-room", inputs, QUICK, outputs=["gas_concentration"], **keys)
    for name in set(QUICK) - {"monte_carlo", "nested"}:
        found = tree[name]["gas_concentration_ratio"].to_dataset().sel(chemical="DnBP")
        assert (found.reason != "").values.tolist() == [True, False, False]
    assert "the reference is zero" in warnings_of(tree)


def test_a_population_that_failed_does_not_count_as_below_the_threshold():
    inputs = {"a": UNIT | {"kind": "uncertainty"}, "b": UNIT | {"kind": "variability"}}
    tree = run(
        lambda a, b: np.where(a > 0.6, np.nan, 1 + b),
        inputs,
        {"nested": {"thresholds": {"y": 0.5}}},
        on_failure="drop",
    )
    assert tree["nested_summary/y"].chance == tree["nested_summary/y"].exceeding_low == 1


def test_a_tolerance_is_not_claimed_for_a_rare_event_that_was_barely_seen():
    tree = run(
        lambda a, b: (a > 0.995) * (1 + b),
        {"a": UNIT, "b": UNIT},
        {"sobol": {"samples": 64, "tolerance": 0.05}},
    )
    assert tree["sobol/y"].ST[0] == pytest.approx(1, abs=0.05)


def test_a_nested_case_keeps_its_parents_spread():
    cases = {"c": {"p": {"a": {"dist": "normal", "sd": 2}, "r": {"x": {"a": 5}}}}, "r": ["x", "y"]}
    found = run(lambda a: a, {"a": 1}, {"monte_carlo": {}}, cases=cases)["percentiles/y"]
    np.testing.assert_allclose([found["mean"][0], found.sd[0]], [[5, 1], [2, 2]], rtol=0.01)


def test_homes_from_two_tables_keep_their_own_columns(here):
    cases = {}
    for city, area in (("a", 50), ("b", 500)):
        rows = "".join(f"{city}{level},{level},{area}\n" for level in (1, 2, 3))
        (here / f"{city}.csv").write_text("home,dust (ug/g),floor area (m2)\n" + rows)
        cases[city] = {
            "dust_concentration": {"dist": "lognormal", "table": f"{city}.csv", "column": "dust"}
        }
    found = run(
        "dust-to-emission", {"log_koa": 9}, {"homes": {"samples": 16}}, cases={"city": cases}
    )["homes/emission_rate"]["median"]
    assert found.sel(city="b", home="b1") / found.sel(city="a", home="a1") == pytest.approx(10)


def test_a_long_step_starts_with_the_log(here):
    hours = np.datetime64("2024-03-06T23:00") + np.arange(14 * 24) * np.timedelta64(1, "h")
    (here / "log.csv").write_text("date,T (K)\n" + "".join(f"{hour},295\n" for hour in hours))
    found = nominal(
        "dynamic-room",
        {"log_koa": 9},
        log={"file": "log.csv", "temperature": "T"},
        time={"step": "7 d"},
    )
    assert found.time.values.tolist() == [7, 14] and found.date[0] == hours[0]


def test_a_value_that_a_function_refers_to_is_part_of_its_fingerprint():
    def stamp(cap):
        study = Study(model=lambda a: np.minimum(a, cap), parameters={"a": lognormal(2)})
        return fingerprint(study._checked, np.zeros(0))

    assert stamp(40) == stamp(40) != stamp(100)


@pytest.mark.parametrize(
    ("model", "x"), [(lambda x: x / x.min(), lognormal(2)), (lambda x: x / x.sum(), 3)]
)
def test_more_ways_to_mix_parameter_sets_are_refused(model, x):
    with pytest.raises(InputError, match="depends on the other sets"):
        run(model, {"x": x})


def test_whole_numbers_and_failures_of_a_plain_python_function():
    def model(a, repeats=3, sign: Literal[-1, 1] = 1):
        return sign * sum((a - 0.25) ** 0.5 for _ in range(repeats))

    keys = {"parameters": {"a": UNIT, "sign": -1}, "analyses": {"monte_carlo": {"samples": 64}}}
    tree = Study(model=model, vectorized=False, on_failure="drop", **keys).run(workers=1)
    assert tree["nominal"].y == -1.5 and "dropped 16 of 64" in warnings_of(tree)
