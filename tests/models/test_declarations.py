"""What each built-in model declares, against its page in the manual."""

import re

import pytest
from support import ROOT

from uqsvoc import InputError
from uqsvoc.core.declarations import Log, Request, Timing
from uqsvoc.core.units import to_unit
from uqsvoc.models import MODELS, build_model, variants


def table_in_the_manual(model, kind):
    page = (ROOT / "docs/reference/models" / f"{model}.md").read_text("utf-8")
    lines = re.search(f"<!-- {kind} {model} -->\n(.*?)\n<!-- end", page, re.DOTALL)[1]
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines.splitlines()]
    return {name: cells for name, *cells in rows[2:]}


def declared(model, kind):
    """Each as the first of the model's forms that has it."""
    return {x.name: x for form in reversed(variants(model)) for x in getattr(form, kind)}


def assert_same_unit(printed, unit):
    assert printed == unit or to_unit(f"1 {printed}", unit) == pytest.approx(1)


@pytest.mark.parametrize("model", MODELS)
def test_defaults_units_bounds_and_sources_are_the_manuals(model):
    rows, parameters = table_in_the_manual(model, "parameters"), declared(model, "parameters")
    assert rows.keys() == parameters.keys()
    for name, (meaning, unit, default, bounds, basis, source) in rows.items():
        parameter = parameters[name]
        assert meaning == parameter.long_name
        assert_same_unit(unit, parameter.unit)
        assert bounds == (" or ".join(parameter.choices) or parameter.range.describe()), name
        if parameter.choices:
            assert default == parameter.choices[parameter.default]
        elif default:
            assert parameter.default == pytest.approx(float(default), rel=1e-5, abs=0), name
            assert (basis, source) == (parameter.origin.basis, parameter.origin.source)
        else:
            assert parameter.default is None, name


@pytest.mark.parametrize("model", MODELS)
def test_outputs_are_the_manuals_and_only_amounts_add_over_chemicals(model):
    rows, outputs = table_in_the_manual(model, "outputs"), declared(model, "outputs")
    assert rows.keys() == outputs.keys()
    for name, (meaning, unit) in rows.items():
        output = outputs[name]
        assert meaning.startswith(output.long_name)
        assert_same_unit(unit, output.unit)
        is_amount = output.unit.split("/")[0] in ("mg", "ug", "ng")
        assert output.additive == (is_amount and not name.endswith("_peak")), name


@pytest.mark.parametrize(
    ("model", "celsius"),
    [("fugacity-room", (0, 50)), ("gas-particle", (-50, 50)), ("dynamic-room", (0, 61.85))],
)
def test_the_temperatures_beyond_which_a_model_extrapolates(model, celsius):
    valid = declared(model, "parameters")["temperature"].valid
    assert valid == pytest.approx([to_unit(f"{limit} degC", "K") for limit in celsius])


@pytest.mark.parametrize(
    ("model", "given", "headline", "inferred_from"),
    [
        ("dust-to-emission", [], "emission_rate", ("dust_concentration",)),
        ("dust-to-emission", ["gas_concentration"], "emission_rate", ("gas_concentration",)),
        ("dust-to-emission", ["emission_rate"], "dust_concentration", ()),
        ("fugacity-room", [], "emission_rate", ("gas_concentration",)),
        ("fugacity-room", ["emission_rate"], "air_concentration", ()),
        ("source-room", [], "gas_concentration", ()),
        ("source-room", ["gas_concentration"], "y0", ()),
    ],
)
def test_what_is_given_decides_the_direction(model, given, headline, inferred_from):
    built = build_model(model, Request(frozenset(given)))
    assert (built.headline[0], built.inferred_from) == (headline, inferred_from)
    assert not any(parameter.has_alternatives for parameter in built.parameters)


@pytest.mark.parametrize(
    ("model", "given", "keys", "message"),
    [
        ("fugacity-room", ["gas_concentration", "emission_rate"], {}, "not both"),
        ("fugacity-room", ["gas_concentration", "emission_rate", "koa"], {}, "not both"),
        ("gas-particle", [], {"timing": Timing()}, r"no \[time\]"),
        ("source-room", [], {"sinks": ("walls",)}, r"no \[sinks\]"),
        ("source-room", ["gas_concentration"], {"timing": Timing()}, "only at steady state"),
        ("source-room", ["gas_concentration", "reference_vapor_pressure"], {}, "substitute"),
        ("source-room", ["applied_mass"], {}, "runs out"),
        ("source-room", ["applied_mass"], {"timing": Timing(), "sources": ("a",)}, "runs out"),
        ("source-room", [], {"timing": Timing(resolution="daily")}, "just a duration"),
        ("source-room", [], {"timing": Timing(20_001, 1)}, "1 to 20000 steps"),
        ("source-room", [], {"timing": Timing(1, 5)}, "1 to 20000 steps"),
        ("dynamic-room", [], {"timing": Timing(1_000_001)}, "1000001 steps"),
        ("dynamic-room", [], {"timing": Timing(0.1)}, "0 steps"),
        ("dynamic-room", [], {"timing": Timing(99, 3), "log": Log({"tsp": [1] * 20})}, "2.5 d"),
        ("dynamic-room", [], {"sources": ("a",), "sinks": ("a",)}, "'a' is taken"),
        ("dynamic-room", [], {"sinks": ("dust",)}, "'dust' is taken"),
        ("dynamic-room", ["koa"], {"outputs": ("recovery_time",)}, "a source that is removed"),
    ],
)
def test_a_request_that_a_model_cannot_meet_is_refused(model, given, keys, message):
    with pytest.raises(InputError, match=message):
        build_model(model, Request(frozenset(given), **keys))


@pytest.mark.parametrize(
    ("model", "timing", "last_day", "count"),
    [
        ("source-room", Timing(), 365, 101),
        ("source-room", Timing(30, 30), 1.25, 2),
        ("dynamic-room", Timing(), 365, 365),
        ("dynamic-room", Timing(step=0.4), 365, 365),
        ("dynamic-room", Timing(31 * 24, 0.5), 31, 31 * 24),
        ("dynamic-room", Timing(32 * 24, 3), 32, 32),
    ],
)
def test_the_reported_times(model, timing, last_day, count):
    days = build_model(model, Request(timing=timing)).time.values
    assert (days[-1], len(days)) == pytest.approx((last_day, count))


def test_a_periods_mean_holds_at_the_mean_of_its_steps_ends():
    axis = build_model("dynamic-room", Request(timing=Timing(48, 8, "daily"))).time
    assert axis.moments * 24 == pytest.approx([(8 + 16 + 24) / 3, (32 + 40 + 48) / 3])


def test_each_logged_factor_has_its_label():
    model = build_model("dynamic-room", Request(log=Log({"tsp": [1], "temperature": [1]})))
    labels = dict(zip(model.factors, model.factor_labels, strict=True))
    assert labels == {"temperature": "Temperature", "tsp": "Particles"}
