"""First-order indices from a given sample: the variance that each input explains alone."""

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared import given_data
from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Method, Product, Ranks, Reserved
from uqsvoc.analyses.shared.publishing import with_half_width
from uqsvoc.analyses.shared.sample import Sample
from uqsvoc.analyses.shared.settings import Scaled, scale_in_words
from uqsvoc.core.arrays import Array
from uqsvoc.core.notes import caution
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.stats.given_data import correlation_ratio, factor_ratio

_MOSTLY_EXPLAINED = 0.8


class Settings(Scaled, given_data.Settings):
    """First-order indices from the Monte Carlo sample, with 95 % intervals."""

    samples: int = Setting(65_536, ge=given_data.FEWEST, le=given_data.MOST)
    """How many of the Monte Carlo samples to use, at most."""


def _estimate(points: Array, outputs: Array) -> Array:
    return np.array([correlation_ratio(row, outputs) for row in points]).T


def run(problem: Problem, settings: Settings, runner: Runner, sample: Sample) -> None:
    found = given_data.estimate(
        problem,
        settings,
        runner,
        sample,
        "first_order",
        _estimate,
        factor_ratio,
        figures=2,
        scale=settings.scale,
    )
    index, half_width = found.figures
    fields = with_half_width("S1", "First-order index", index, half_width, ("parameter",))
    fields |= found.noise_floors
    if (short := (index.sum(axis=0) < _MOSTLY_EXPLAINED) & (found.reasons == "")).any():
        runner.note(
            caution(
                f"the indices of {problem.layout.describe_rows(short)} add up "
                f"to under {_MOSTLY_EXPLAINED}. "
                "The rest is interactions, noise or inputs that are not listed, "
                "so an input with a small index may still matter",
                "compare delta and PAWN",
            )
        )
    attrs = {"samples": found.samples, "scale": settings.scale, "ranking": "S1"}
    if given := problem.given:
        attrs["inputs_by_level"] = sum(factor.has_levels for factor in given.factors)
        attrs["independent_runs"] = round(found.samples / given.runs_per_cluster)
    coordinates = Groups.singly(problem).coordinates(problem)
    given_data.publish_estimates(
        runner, problem, "first_order", fields, coordinates, found.reasons, attrs
    )


def _sentence(attrs: Attributes) -> str:
    levels = ", or by analysis of variance for one with levels" * bool(attrs.get("inputs_by_level"))
    clusters = attrs.get("independent_runs", attrs["samples"])
    robust = f" The intervals allow for {clusters} independent clusters of runs."
    return (
        f"First-order indices{scale_in_words(attrs)} were estimated "
        f"from {attrs['samples']} runs by piecewise linear regression on each input{levels}, "
        "with 95 % intervals and a noise floor from dummy inputs."
    ) + robust * (clusters < attrs["samples"])


METHOD = Method(
    name="first_order",
    label="First order",
    settings=Settings,
    plan=given_data.plan,
    run=run,
    sentence=_sentence,
    ranks=Ranks(precedence=45),
    needs=(Product.SAMPLE,),
    reserves=Reserved(for_cases=("noise_floor",)),
)
