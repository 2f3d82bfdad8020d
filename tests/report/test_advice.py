import pytest
from support import NORMAL, run

from uqsvoc.report.advice import advice
from uqsvoc.report.results import Results


def weighted_sum(a, b, weight):
    return {"y": weight * a + b}


def advice_for(**weights):
    cases = {"room": {label: {"weight": weight} for label, weight in weights.items()}}
    tree = run(weighted_sum, {"a": NORMAL, "b": NORMAL}, {"next_measurement": {}}, cases=cases)
    return advice(Results(tree))


def test_each_measurement_is_quoted_for_the_cases_that_it_suits():
    # An exact measurement of a removes weight² / (weight² + 1) of the variance.
    said = advice_for(kitchen=3, hall=3, attic=0.5)
    assert "for kitchen and hall is measuring a: it should remove about 90 % of" in said
    assert said.endswith("For attic it is measuring b (80 %).")


def test_many_cases_are_counted_and_those_of_two_dimensions_are_told_apart():
    rooms = {"kitchen": {"weight": 3}, "hall": {"weight": 3}, "attic": {"weight": 0.5}}
    cases = {"room": rooms, "season": ["summer", "winter"]}
    tree = run(weighted_sum, {"a": NORMAL, "b": NORMAL}, {"next_measurement": {}}, cases=cases)
    said = advice(Results(tree))
    assert "for 4 of the cases is measuring a" in said
    assert "For attic/summer and attic/winter it is measuring b" in said


@pytest.mark.parametrize("count", [1, 5])
def test_no_case_is_named_if_one_measurement_suits_all(count):
    said = advice_for(**{f"room{at}": 3 for at in range(count)})
    assert "the best next step is measuring a" in said and said.endswith("as wide.")
