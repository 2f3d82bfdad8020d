"""The median home and the range over homes, each with an interval for what is not known."""

import math

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.population import checks, drivers, measurements
from uqsvoc.analyses.population.fit import fit
from uqsvoc.analyses.shared import two_dimensional
from uqsvoc.analyses.shared.method import (
    Attributes,
    Cost,
    Method,
    Product,
    Products,
    Reserved,
    View,
)
from uqsvoc.analyses.shared.population import Population, dose_slots, keep_only_bounds
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.two_dimensional import with_interval
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.core import references
from uqsvoc.problem.layout import labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.stats.hierarchical import PRIORS

_Z_90 = 1.6448536269514722  # the normal score of the 95th percentile


class Settings(two_dimensional.Settings):
    """The median home and the range over homes, with 90 % intervals. It stores no samples."""

    uncertainty: int = Setting(512, ge=1, le=1 << 16)
    """The number of draws of what is not known. With pooled, they are draws from the fit."""
    variability: int = Setting(512, ge=1, le=1 << 20)
    """The number of homes that are simulated for each of those draws."""
    pooled: bool = False
    """Fit the hierarchical model of a survey, from which the other methods then draw."""
    level_gsd: float = Setting(1.2, ge=1.01, le=10)
    """The GSD of the laboratory's error, which the fit needs. The default is assumed."""


def plan(problem: Problem, settings: Settings) -> Cost:
    if settings.pooled:
        measurements.check(problem)
        require_memory(settings.sizes[0] * max(problem.layout.case_count**2, 8192))
    notes = two_dimensional.check(problem, settings)
    notes += [] if settings.pooled else two_dimensional.assumed_independence(problem)
    return Cost(math.prod(settings.sizes), 3 * len(settings.percents) * problem.layout.size, notes)


def run(problem: Problem, settings: Settings, runner: Runner) -> Products:
    survey, attrs = None, dict[str, object](zip(two_dimensional.KINDS, settings.sizes, strict=True))
    if settings.pooled:
        survey, diagnostics = fit(problem, runner, settings.sizes[0], settings.level_gsd)
        checks.write(problem, runner, survey, diagnostics)
        attrs |= {"level_gsd": settings.level_gsd, "fitted": 1}
        attrs["homes"] = len(problem.homes.labels) if problem.homes else 0
    thresholds = np.full(problem.layout.size, np.nan)
    if problem.reference_doses:
        for slot in dose_slots(problem).values():
            thresholds[slot.rows] = problem.reference_doses.value
    found = two_dimensional.run(problem, settings, runner, "population", thresholds, survey)
    at = settings.percents.tolist().index
    p5, medians, p95 = (found.percentiles[:, at(percent)] for percent in (5, 50, 95))
    fields = with_interval(
        "value", "Percentile over homes", found.percentiles, ("percentile",), "{}"
    )
    reasons = reasons_where(np.isnan(fields["value"].data[0]), "no run has a value")
    if survey:
        with np.errstate(invalid="ignore", divide="ignore"):  # an output may be zero
            fields |= with_interval("gsd", "GSD over homes", (p95 / p5) ** (0.5 / _Z_90), (), "")
        if survey.has_both.any():  # the nominal run knows one medium, and the unknowns as they were
            runner.write("nominal", problem.layout.by_output(np.median(medians, axis=0)))
        under, over = survey.bounds_only
        keep_only_bounds(fields, "value", under, over)
        keep_only_bounds(fields, "gsd", under | over, under | over)
    coordinates = {"percentile": labelled("percentile", settings.percents, "Percentile", "%")}
    publish(runner, problem, "population", fields, coordinates, reasons, attrs)
    uncertainty = drivers.write(problem, settings, runner, survey, medians.T)
    made: Products = {Product.POPULATION: Population(settings, found, uncertainty, survey)}
    return made | ({Product.SURVEY: survey, Product.DRIVERS: uncertainty} if survey else {})


def _sentence(attrs: Attributes) -> str:
    loops = (
        f"Percentiles over {attrs['variability']} simulated homes were computed for each "
        f"of {attrs['uncertainty']} draws of what is not known, which give their 90 % intervals."
    )
    if "level_gsd" not in attrs:
        return loops
    if "fitted" not in attrs:  # a result of release 0.2.0
        return "A lognormal population of emission rates was fitted by importance sampling."
    data, censored = "the stated distributions of levels", "The"
    if attrs["homes"]:
        data, censored = f"all {attrs['homes']} homes", "Non-detects were left-censored, and the"
    return (
        f"A Bayesian hierarchical model was fitted to {data}, in two stages []. "
        "Each chemical's emission rates were lognormal over homes, and its dust and air levels "
        "scattered about the steady model. The size of that scatter, the spread of the houses and "
        "the correlation between chemicals were learnt. "
        f"{censored} laboratory's error had a GSD of {attrs['level_gsd']:g}. {PRIORS} {loops} "
        "Their Sobol indices were estimated from those draws by polynomial regression []."
    )


METHOD = Method(
    name="population",
    label="Population",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.LUNN_2013, references.MARA_2012),
    view=View.POPULATION,
    fits_levels=lambda settings: settings.get("pooled") is True,
    reserves=Reserved(for_cases=("gsd",)),
)
