"""Each measured home's own estimate, from the fitted survey or from its own values alone."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Product, Reserved, View
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.sizes import require_memory, rounded_up
from uqsvoc.analyses.shared.survey import Survey
from uqsvoc.core.arrays import Array, Mask
from uqsvoc.core.errors import InputError
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Field, labelled
from uqsvoc.problem.problem import Homes, Problem
from uqsvoc.problem.runner import Runner, collect
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.stats import quantiles

_PER_BLOCK = 16


class Settings(Keys):
    """A median and a 90 % interval for each home in the study's table of measurements."""

    samples: int = Setting(1024, ge=1, le=1 << 16)
    """The number of draws for each home."""


def _homes(problem: Problem) -> Homes:
    if problem.homes is None:
        raise InputError(
            "this needs a distribution that is read from a table, with table and column"
        )
    return problem.homes


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(_homes(problem).labels), rounded_up(settings.samples, 16)
    require_memory(size * (problem.layout.size + problem.input_numbers))
    return Cost(size * count, 4 * count * problem.layout.size, notes)


@dataclass(frozen=True)
class _Estimates:
    design: SobolPoints
    size: int

    def __call__(self, problem: Problem, index: int) -> Array:
        """As (home, statistic, row): the median, then the limits."""
        homes, found = _homes(problem), []
        points = problem.space.couple(self.design.points(0, self.size))
        drawn = problem.space.at(points, homes_together=False).values
        for home in range(index * _PER_BLOCK, min((index + 1) * _PER_BLOCK, len(homes.labels))):
            values = dict(drawn)
            for name, measured in homes.columns.items():
                own = measured.values[..., home, None]
                values[name] = np.where(np.isnan(own), drawn[name], own)
            found.append(quantiles.percentiles(problem.evaluate(values, self.size), [50, 5, 95]))
        return np.array(found)


@dataclass(frozen=True)
class _FromTheFit:
    survey: Survey
    design: SobolPoints
    size: int
    per_block: int

    def __call__(self, problem: Problem, index: int) -> Array:
        """As for `_Estimates`."""
        survey, homes = self.survey, np.arange(len(_homes(problem).labels))
        homes = homes[index * self.per_block :][: self.per_block]
        found = survey.measured(
            survey.draws_for(0, self.size), self.design.points(0, self.size), homes
        )
        return quantiles.percentiles(survey.outputs(problem, found), [50, 5, 95]).transpose(2, 0, 1)


def _detected(problem: Problem, survey: Survey | None) -> Mask:
    """As (home, row). An output that follows one medium goes by that, where it was measured."""
    homes, layout = _homes(problem), problem.layout
    if survey is None:
        return layout.by_row(homes.has_level & ~homes.is_below) > 0
    readings = [own.of_homes(np.arange(len(homes.labels))) for own in survey.readings]
    is_detected = np.stack([(own.low == own.high) | np.isposinf(own.high) for own in readings], 1)
    is_measured = np.stack([own.is_measured for own in readings], 1)
    in_either, terms = (is_detected & is_measured).any(axis=0), survey.houses.proportions
    by_medium = dict(zip(terms.media, np.where(is_measured, is_detected, in_either), strict=True))
    found = np.empty((len(homes.labels), layout.size), dtype=bool)
    for slot in layout.slots:
        own = by_medium.get(terms.medium_of(slot.of or slot.name), in_either)
        found[:, slot.rows] = layout.by_row(own.reshape(*layout.case_shape, -1))[:, slot.rows] > 0
    return found


def _kinds(problem: Problem, survey: Survey | None) -> tuple[Mask, Mask, Mask]:
    """As (home, row): not measured, only an upper bound, and only a lower bound."""
    homes, layout = _homes(problem), problem.layout
    if survey is None:
        lacking, bound, above = (
            layout.by_row(x) > 0 for x in (~homes.has_level, homes.is_below, homes.is_above)
        )
        for slot in layout.slots:
            if slot.combine == "ratio":  # a ratio with a non-detect in it is no bound either way
                lacking[:, slot.rows] |= (bound | above)[:, slot.rows]
        return lacking | (bound & above), bound, above
    # A non-detect has an estimate too: the other homes say how far below its limit it is.
    measured = np.array(
        [own.is_measured.max(axis=0)[: len(homes.labels)] for own in survey.readings]
    )
    lacking = layout.by_row(~measured.reshape(*layout.case_shape, -1)) > 0
    bound, above = (np.broadcast_to(rows, lacking.shape) for rows in survey.bounds_only)
    return lacking | (bound & above), bound, above


def run(problem: Problem, settings: Settings, runner: Runner, survey: Survey | None = None) -> None:
    homes, layout, size = _homes(problem), problem.layout, rounded_up(settings.samples, 16)[0]
    design = SobolPoints((survey or problem).dimension, size, problem.seed, "homes")
    per_block = max(1, problem.block_size(batches=16) // size) if survey else _PER_BLOCK
    task = _FromTheFit(survey, design, size, per_block) if survey else _Estimates(design, size)
    blocks = collect(runner, "homes", task, -(-len(homes.labels) // per_block))
    median, low, high = np.concatenate(blocks).swapaxes(0, 1)
    unmeasured, bound, above = _kinds(problem, survey)
    median[unmeasured | bound | above] = np.nan
    low[unmeasured | bound] = high[unmeasured | above] = np.nan
    by = ("home",)
    fields = {
        "median": Field(median, "The home's median estimate", by, "{}"),
        "low": Field(low, "The home's lower 90 % limit", by, "{}"),
        "high": Field(high, "The home's upper 90 % limit, or upper bound", by, "{}"),
        "upper_bound": Field(bound & ~unmeasured, "A non-detect: only `high` is known", by),
        "detected": Field(_detected(problem, survey), "The level behind it was detected", by),
    }
    coordinates = {"home": labelled("home", homes.labels, "Home")}
    reasons = np.full(layout.size, "", dtype=object)
    attrs = {"samples": size, **({"pooled": 1} if survey else {})}
    publish(runner, problem, "homes", fields, coordinates, reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    if "pooled" in attrs:
        return "Each home's estimate comes from the same fit, and so draws on the other homes."
    return (
        "Each home's own estimate holds its measured values fixed "
        f"and samples the other inputs {attrs['samples']} times."
    )


METHOD = Method(
    name="homes",
    label="Homes",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.SURVEY,),
    sentence=_sentence,
    view=View.EACH_HOME,
    needs_homes=True,
    reserves=Reserved(for_cases=("home",)),
)
