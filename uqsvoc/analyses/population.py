"""The median home and the range over homes, each with an interval for what is not known."""

import math

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared import two_loops
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, View
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.problem.layout import labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner


class Settings(two_loops.Settings):
    """The median home and the range over homes, with 90 % intervals. It stores no samples."""

    uncertainty: int = Setting(512, ge=1, le=1 << 16)
    """Outer samples."""
    variability: int = Setting(512, ge=1, le=1 << 20)
    """Inner samples."""


def plan(problem: Problem, settings: Settings) -> Cost:
    notes = two_loops.check(problem, settings)
    return Cost(math.prod(settings.sizes), 3 * len(settings.percents) * problem.layout.size, notes)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    no_thresholds = np.full(problem.layout.size, np.nan)
    found = two_loops.run(problem, settings, runner, "population", no_thresholds)
    label = "Percentile over homes"
    fields = two_loops.with_interval("value", label, found.percentiles, ("percentile",), "{}")
    reasons = reasons_where(np.isnan(fields["value"].data[0]), "no run has a value")
    coordinates = {"percentile": labelled("percentile", settings.percents, "Percentile", "%")}
    attrs = dict(zip(two_loops.KINDS, settings.sizes, strict=True))
    publish(runner, problem, "population", fields, coordinates, reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    return (
        f"Percentiles over {attrs['variability']} simulated homes were computed for each "
        f"of {attrs['uncertainty']} draws of what is not known, which give their 90 % intervals."
    )


METHOD = Method(
    name="population",
    label="Population",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    view=View.POPULATION,
)
