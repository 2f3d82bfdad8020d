"""Sums of chemicals, over homes and for each measured home, within each draw of the fit."""

import json
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Product, Reserved, View
from uqsvoc.analyses.shared.population import Population, keep_only_bounds, with_levels
from uqsvoc.analyses.shared.publishing import with_limits
from uqsvoc.analyses.shared.survey import Simulated, Survey
from uqsvoc.analyses.shared.two_dimensional import FittedLoops, with_interval
from uqsvoc.core.arrays import Array, Mask
from uqsvoc.core.errors import InputError, listing, located, unknown
from uqsvoc.core.notes import caution
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Dimension, Field, Layout, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner, collect
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.stats import quantiles

_SAMPLES = 1024  # for each measured home
_CHEMICAL = "chemical"


class Settings(Keys):
    """Sums of chemicals in a survey: the percentile homes, and each measured home."""

    chemicals: dict[str, list[str]] = Setting(default_factory=dict)
    """The chemicals in each sum, as in `{ PBDEs = ["BDE-47", "BDE-99"] }`."""


@dataclass(frozen=True)
class _Sums:
    parts: Problem  # with the levels and the other outputs that can be added up
    layout: Layout  # the same, with the sums in the place of the chemicals
    members: list[list[int]]

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> "_Sums":
        cases = {case.name: case for case in problem.layout.cases}
        if _CHEMICAL not in cases or not settings.chemicals:
            raise InputError('name some chemicals of the study, as in chemicals.PCBs = ["PCB-28"]')
        labels, members = cases[_CHEMICAL].labels.tolist(), []
        for name, chemicals in settings.chemicals.items():
            with located(f"chemicals.{name}"):
                if strangers := [each for each in chemicals if each not in labels]:
                    raise unknown("chemical", strangers[0], labels)
                if not chemicals or len(set(chemicals)) < len(chemicals):
                    raise InputError("name at least one chemical, and each only once")
            members.append([labels.index(each) for each in chemicals])
        outputs = tuple(x for x in with_levels(problem).layout.outputs if x.additive)
        sums = Dimension("sum", np.array(list(settings.chemicals), dtype=object), "", "Sum")
        parts = replace(problem, layout=Layout(problem.layout.cases, outputs))
        return cls(parts, Layout(tuple((cases | {_CHEMICAL: sums}).values()), outputs), members)

    def added(self, rows: Array | Mask) -> Array:
        """From the rows of the parts, as the first axis, to those of the sums."""
        layout = self.parts.layout
        axis = 1 + layout.case_names.index(_CHEMICAL)
        by_case = rows.reshape(-1, *layout.case_shape, *rows.shape[1:])
        sums = [np.take(by_case, own, axis).sum(axis=axis) for own in self.members]
        return np.stack(sums, axis).reshape(-1, *rows.shape[1:]).astype(float)

    def all_are(self, rows: Mask) -> Mask:
        return self.added(~rows) == 0

    def in_homes(self, problem: Problem, survey: Survey, homes: Simulated) -> Array:
        """As (row, home, sample)."""
        return self.added(survey.outputs(replace(self.parts, tally=problem.tally), homes))


def plan(problem: Problem, settings: Settings) -> Cost:
    homes = len(problem.homes.labels) if problem.homes else 0
    return Cost(_SAMPLES * homes, 3 * (5 + homes) * _Sums.of(problem, settings).layout.size)


@dataclass(frozen=True)
class _OverHomes:
    sums: _Sums
    percents: Array

    def __call__(self, problem: Problem, loops: FittedLoops, start: int, stop: int) -> Array:
        """As (outer sample, percentile, row)."""
        sums = self.sums.in_homes(problem, loops.survey, loops.simulated(start, stop))
        return quantiles.percentiles(sums.mT, self.percents).transpose(2, 0, 1)


@dataclass(frozen=True)
class _EachHome:
    sums: _Sums
    survey: Survey
    homes: int
    per_block: int

    def __call__(self, problem: Problem, index: int) -> Array:
        """As (home, statistic, row): the median, then the limits."""
        survey, homes = self.survey, np.arange(self.homes)[index * self.per_block :]
        points = SobolPoints(survey.dimension, _SAMPLES, problem.seed, "homes").points(0, _SAMPLES)
        found = survey.measured(survey.draws_for(0, _SAMPLES), points, homes[: self.per_block])
        sums = self.sums.in_homes(problem, survey, found)
        return quantiles.percentiles(sums, [50, 5, 95]).transpose(2, 0, 1)


def _each_home(problem: Problem, runner: Runner, sums: _Sums, survey: Survey) -> dict[str, Field]:
    assert problem.homes is not None
    homes, per_block = len(problem.homes.labels), max(1, problem.block_size(batches=16) // _SAMPLES)
    task = _EachHome(sums, survey, homes, per_block)
    limits = np.concatenate(collect(runner, "home_sums", task, -(-homes // per_block)))
    terms, layout = survey.houses.proportions, sums.parts.layout
    by_medium = np.stack([own.is_measured[:, :homes] for own in survey.readings], axis=1)
    in_either, of_medium = by_medium.max(axis=0), dict(zip(terms.media, by_medium, strict=True))
    own = [of_medium.get(terms.medium_of(slot.name), in_either) for slot in layout.slots]
    measured = sums.added(np.concatenate(own)).T
    has_any = sums.added(np.tile(in_either, (len(layout.slots), 1))).T > 0
    limits = np.where(has_any, limits.swapaxes(0, 1), np.nan)
    return with_limits("value", "The home's sum", limits, ("home",), "{}") | {
        "measured": Field(measured.astype(np.int64), "Chemicals measured in this medium", ("home",))
    }


def run(problem: Problem, settings: Settings, runner: Runner, population: Population) -> None:
    sums, survey = _Sums.of(problem, settings), population.fit
    percents = population.settings.percents
    drawn = population.ask(problem, runner, "sums", _OverHomes(sums, percents))
    nodes = {
        "sums": (
            with_interval("value", "Percentile over homes", drawn, ("percentile",), "{}"),
            {"percentile": labelled("percentile", percents, "Percentile", "%")},
        )
    }
    if problem.homes:
        coordinates = {"home": labelled("home", problem.homes.labels, "Home")}
        nodes["home_sums"] = _each_home(problem, runner, sums, survey), coordinates
    under, over = survey.bounds_in(sums.parts.layout)
    is_absent = sums.added(sums.parts.absent) > 0
    reasons = np.where(is_absent, "one of its chemicals has no value", "").astype(object)
    if is_absent.any():
        where = sums.layout.describe_rows(is_absent)
        runner.note(caution(f"undefined (NaN) for {where}: one of the chemicals has no value"))
    if (is_in_part := (sums.added(under) > 0) & ~sums.all_are(under)).any():
        runner.note(
            caution(
                f"{listing(_names(sums, is_in_part))} includes a chemical that was never detected, "
                "and how far that lies below its limit is assumed"
            )
        )
    attrs = {"chemicals": json.dumps(settings.chemicals)}
    for name, (fields, coordinates) in nodes.items():
        keep_only_bounds(fields, "value", sums.all_are(under), sums.added(over) > 0)
        fields["reason"] = Field(reasons, "Why the result is undefined, if it is")
        for slot, dataset in sums.layout.label(fields, coordinates, attrs):
            runner.write(f"{name}/{slot.name}", dataset)


def _names(sums: _Sums, rows: Mask) -> list[str]:
    layout = sums.layout
    by_sum = np.moveaxis(
        rows.reshape(-1, *layout.case_shape), 1 + layout.case_names.index("sum"), 0
    )
    return [
        str(name)
        for name, own in zip(layout.coordinates["sum"].values, by_sum, strict=True)
        if own.any()
    ]


def _sentence(attrs: Attributes) -> str:
    named = (f"{name} ({', '.join(x)})" for name, x in json.loads(attrs["chemicals"]).items())
    return (
        "Sums were computed for each home within each draw, with non-detects drawn from the fit: "
        f"{'; '.join(named)}."
    )


METHOD = Method(
    name="sums",
    label="Sums",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.POPULATION,),
    needs_fit=True,
    sentence=_sentence,
    view=View.SUMS,
    reserves=Reserved(for_cases=("sum", "home", "measured")),
)
