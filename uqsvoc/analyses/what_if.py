"""Interventions: each home keeps its emission and its scatter, and something in it is changed."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Product, Reserved, View
from uqsvoc.analyses.shared.population import Population, with_levels
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.survey import Simulated
from uqsvoc.analyses.shared.two_dimensional import FittedLoops, with_interval
from uqsvoc.core import units
from uqsvoc.core.arrays import Array, Value
from uqsvoc.core.declarations import NON_NEGATIVE, Parameter
from uqsvoc.core.errors import InputError, located, unknown
from uqsvoc.core.notes import caution, routine
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.stats import quantiles

_CHANGE = re.compile(r"\s*([^\W\d][\w -]*?)\s*([*×=])\s*(\S.*?)\s*")
_BEFORE_A_NAME = re.compile(r"[,;](?=\s*[^\W\d])")
_LARGE_RISE = 1.5
_LIMITS = caution(
    "these are steady states, which a chemical of low volatility may take years to reach. "
    "Each home's emission is held fixed, but a source that is limited by mass transfer, such as "
    "flooring, would emit more into cleaner air, so the gain would be smaller",
    "the models source-room and dynamic-room give such a source and the time course",
)


class Settings(Keys):
    """The median home after a change, over the median home before it."""

    scenarios: list[str] = Setting(default_factory=list)
    """The changes to try, as in `["ventilation*2", "cleaning*2,carpet_fraction=0"]`."""


@dataclass(frozen=True)
class _Change:
    parameter: Parameter
    amount: float
    is_factor: bool

    def of(self, before: Value) -> Value:
        """A share that a factor would take beyond one stays at one."""
        after = self.amount * before if self.is_factor else self.amount + 0 * before
        return np.minimum(after, self.parameter.range.high)


def _changeable(problem: Problem) -> dict[str, list[Parameter]]:
    terms = problem.model.proportions
    assert terms is not None
    known = {name: entry.parameter for name, entry in problem.space.inputs.items()}
    source = next(output for output in problem.model.outputs if output.name == terms.source)
    known[source.name] = Parameter(source.name, source.unit, source.long_name, range=NON_NEGATIVE)
    found = {name: [known[each] for each in own] for name, own in terms.house.items()}
    habits = [known[name] for name in terms.person if name in known and known[name].default]
    return found | {parameter.name: [parameter] for parameter in habits}


def _changes(problem: Problem, scenario: str) -> Iterator[_Change]:
    changeable = _changeable(problem)
    for part in _BEFORE_A_NAME.split(scenario):
        if not (match := _CHANGE.fullmatch(part)):
            raise InputError('write PARAMETER*FACTOR or PARAMETER=VALUE, as in "ventilation*2"')
        name, is_factor = re.sub(r"[ -]+", "_", match[1].casefold()), match[2] != "="
        if name not in changeable:
            raise unknown("property of the house or the person", name, changeable)
        if not is_factor and len(changeable[name]) > 1:
            members = " or ".join(parameter.name for parameter in changeable[name])
            raise InputError(f"{name} takes a factor; give a value to {members}")
        for parameter in changeable[name]:
            amount = units.to_unit(match[3], "" if is_factor else parameter.unit)
            allowed = replace(parameter.range, high=math.inf) if is_factor else parameter.range
            if not allowed.contains(amount):
                unit = "" if is_factor else parameter.unit
                what = "the factor" if is_factor else parameter.name
                raise InputError(f"{what} must be {allowed.describe(unit)}")
            yield _Change(parameter, amount, is_factor)


def _scenarios(problem: Problem, settings: Settings) -> dict[str, list[_Change]]:
    if not settings.scenarios:
        raise InputError('name what to change, as in scenarios = ["ventilation*2"]')
    found = {}
    for scenario in settings.scenarios:
        with located(f"'{scenario}'"):
            found[scenario] = list(_changes(problem, scenario))
    return found


def plan(problem: Problem, settings: Settings) -> Cost:
    scenarios, notes = _scenarios(problem, settings), [_LIMITS]
    changed = {change.parameter.name for own in scenarios.values() for change in own}
    assert problem.model.proportions is not None
    if changed.intersection(problem.model.proportions.house["particles"]):
        text = "fewer particles are modelled as a weaker source of them, and not as a filter"
        notes.append(routine(text))
    return Cost(0, 3 * len(scenarios) * problem.layout.size, notes)


@dataclass(frozen=True)
class _Ratios:
    scenarios: list[list[_Change]]

    @staticmethod
    def _after(problem: Problem, homes: Simulated, changes: list[_Change]) -> Simulated:
        assert problem.model.proportions is not None
        source = {problem.model.proportions.source: np.exp(homes.logs.emission)}
        before, after = {**problem.space.nominal(), **homes.values, **source}, dict[str, Value]()
        for change in changes:
            name = change.parameter.name
            after[name] = change.of(after.get(name, before[name]))
        return replace(homes, changes=after)

    def __call__(self, problem: Problem, loops: FittedLoops, start: int, stop: int) -> Array:
        """As (outer sample, scenario, row)."""
        wide, homes = with_levels(problem), loops.simulated(start, stop)
        before, *after = (
            quantiles.percentiles(loops.survey.outputs(wide, each).mT, [50])[0].T
            for each in (homes, *(self._after(problem, homes, x) for x in self.scenarios))
        )
        with np.errstate(invalid="ignore", divide="ignore"):  # an output may be zero
            return np.stack(after, axis=1) / before[:, None]


def run(problem: Problem, settings: Settings, runner: Runner, population: Population) -> None:
    scenarios, wide = _scenarios(problem, settings), with_levels(problem)
    ratios = population.ask(problem, runner, "what_if", _Ratios(list(scenarios.values())))
    label = "The median home after the change, over that before"
    fields = with_interval("ratio", label, ratios, ("scenario",), "")
    coordinates = {"scenario": labelled("scenario", list(scenarios), "Scenario")}
    is_void = np.isnan(fields["ratio"].data).all(axis=0)
    reasons = np.where(is_void, "it has no steady value above zero", "").astype(object)
    if (fields["ratio"].data > _LARGE_RISE).any():
        runner.note(routine("a rise in the air is not limited by saturation, and may be smaller"))
    # Even the dust of a chemical that is out of scope would change only by way of the model.
    limits = {case: replace(limit, kept=()) for case, limit in problem.out_of_scope.items()}
    wide = replace(wide, out_of_scope=limits)
    publish(runner, wide, "what_if", fields, coordinates, reasons, {})


def _sentence(attrs: Attributes) -> str:
    return (
        "For each intervention, every simulated home kept its emission rate unless that was what "
        "changed, and its new steady state was computed within each draw."
    )


METHOD = Method(
    name="what_if",
    label="What if",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.POPULATION,),
    needs_fit=True,
    sentence=_sentence,
    view=View.SCENARIOS,
    reserves=Reserved(for_cases=("scenario", "ratio")),
)
