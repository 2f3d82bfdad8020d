"""PAWN: how far knowing an input moves the output's cumulative distribution."""

from functools import partial

from pydantic import Field as Setting

from uqsvoc.analyses.shared import given_data
from uqsvoc.analyses.shared.method import Method, Product, Ranks, Reserved
from uqsvoc.analyses.shared.sample import Sample
from uqsvoc.core import references
from uqsvoc.core.arrays import Array
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.stats.pawn import pawn_index_by_level, pawn_indices
from uqsvoc.stats.run_design import Factor


class Settings(given_data.Settings):
    """The median Kolmogorov-Smirnov distance over slices of the Monte Carlo sample."""

    slices: int = Setting(10, ge=2, le=64)
    """The number of slices into which each input's range is cut."""


def _of_table(factor: Factor, outputs: Array, slices: int) -> list[float]:
    if factor.has_levels:
        return [pawn_index_by_level(factor.values, outputs)]
    return [pawn_indices(given_data.unit_points(factor.values)[None], outputs, slices)[0]]


def run(problem: Problem, settings: Settings, runner: Runner, sample: Sample) -> None:
    estimator = partial(pawn_indices, slices=settings.slices)
    of_table = partial(_of_table, slices=settings.slices)
    given_data.run(problem, settings, runner, sample, "pawn", "PAWN index", estimator, of_table)


METHOD = Method(
    name="pawn",
    label="PAWN",
    settings=Settings,
    plan=given_data.plan,
    run=run,
    sentence=partial(given_data.sentence, "PAWN"),
    references=(references.PIANOSI_2018, references.SALIB),
    ranks=Ranks(precedence=70),
    needs=(Product.SAMPLE,),
    reserves=Reserved(for_cases=("index",), in_every_study=True),
)
