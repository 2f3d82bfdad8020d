"""Two-dimensional Monte Carlo: how homes differ, inside what we do not know."""

import math

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.analyses.shared import two_dimensional
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Product, Reserved, View
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.survey import Survey
from uqsvoc.analyses.shared.two_dimensional import KINDS, with_interval
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.core import units
from uqsvoc.core.arrays import Array
from uqsvoc.core.errors import located, unknown
from uqsvoc.problem.layout import Field, described, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.specification import Quantity


class Settings(two_dimensional.Settings):
    """Percentiles over homes, each with a 90 % interval for what is not known."""

    thresholds: dict[str, Quantity] = Setting(default_factory=dict)
    """Levels whose chance of being exceeded you want, as in `{ dose = "20 ug/kg/d" }`."""


def _thresholds(problem: Problem, settings: Settings) -> Array:
    slots = {slot.name: slot for slot in problem.layout.slots}
    levels = np.full(problem.layout.size, np.nan)
    for name, stated in settings.thresholds.items():
        with located(f"thresholds.{name}"):
            if name not in slots:
                raise unknown("output", name, slots)
            levels[slots[name].rows] = units.to_unit(stated, slots[name].output.unit)
    return levels


def plan(problem: Problem, settings: Settings) -> Cost:
    notes, runs = two_dimensional.check(problem, settings), math.prod(settings.sizes)
    _thresholds(problem, settings)
    return Cost(runs, runs * problem.layout.size, notes)


def run(problem: Problem, settings: Settings, runner: Runner, survey: Survey | None = None) -> None:
    for note in () if survey else two_dimensional.assumed_independence(problem):
        runner.note(note)
    layout, thresholds = problem.layout, _thresholds(problem, settings)
    stored, chunk = {}, two_dimensional.per_block(problem, settings, survey)
    for slot in layout.slots:
        about = described(slot.output.long_name, slot.output.unit)
        dims, shape = (*KINDS, *slot.dims), (*settings.sizes, *slot.shape)
        stored[slot.name] = runner.array(f"nested/{slot.name}", dims, shape, chunk, about)

    def store(part: slice, outputs: Array) -> None:
        for slot in layout.slots:
            stored[slot.name][part] = outputs[..., slot.rows].reshape(
                *outputs.shape[:2], *slot.shape
            )

    found = two_dimensional.run(problem, settings, runner, "nested", thresholds, survey, store)
    fields = with_interval(
        "value", "Percentile over homes", found.percentiles, ("percentile",), "{}"
    )
    if settings.thresholds:
        exceeding = np.where(np.isnan(thresholds), np.nan, found.exceeding)
        fields |= with_interval(
            "exceeding", "Share of homes above the threshold", exceeding, (), ""
        )
        fields["chance"] = Field(
            np.ma.masked_invalid(exceeding).mean(axis=0).filled(np.nan),
            "Chance that a home is above the threshold",
        )
        fields["threshold"] = Field(thresholds, "Threshold", unit="{}")
    attrs = dict(zip(KINDS, settings.sizes, strict=True))
    runner.write("nested", xr.Dataset(coords=layout.used_coordinates(), attrs=attrs))
    reasons = reasons_where(np.isnan(fields["value"].data[0]), "no run has a value")
    reasons = survey.reasons if survey else reasons
    coordinates = {"percentile": labelled("percentile", settings.percents, "Percentile", "%")}
    publish(runner, problem, "nested_summary", fields, coordinates, reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    return (
        "Variability and uncertainty were kept apart in a two-dimensional Monte Carlo simulation "
        f"of {attrs['uncertainty']} by {attrs['variability']} samples."
    )


METHOD = Method(
    name="nested",
    label="Nested",
    settings=Settings,
    plan=plan,
    run=run,
    needs=(Product.SURVEY,),
    sentence=_sentence,
    view=View.PERCENTILE_HOMES,
    summary_node="nested_summary",
    reserves=Reserved(
        for_cases=("percentile", "value", "threshold", "chance"),
        for_cases_and_outputs=("uncertainty", "variability"),
        in_every_study=True,
    ),
)
