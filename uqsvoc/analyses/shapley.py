"""Shapley effects, which stay valid when inputs are correlated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import Field as Setting
from scipy import special

from uqsvoc.analyses.shared import replicates
from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.replicated_block import (
    REPLICATES,
    Block,
    Standardised,
    without_failures,
)
from uqsvoc.analyses.shared.replicates import NO_MOMENTS, NOTHING, BlockResult
from uqsvoc.analyses.shared.settings import MOST_SAMPLES, scale_in_words
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.core import references
from uqsvoc.core.arrays import Array, Integers
from uqsvoc.core.declarations import Values
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.dependence import to_unit_interval
from uqsvoc.sampling.space import InputSpace
from uqsvoc.stats.moments import PowerSums
from uqsvoc.stats.shapley import OrderedCholesky, permutation_increments


class Settings(replicates.Settings):
    """Shapley effects, with 95 % intervals. They sum to one."""

    samples: int = Setting(16384, ge=1, le=MOST_SAMPLES)
    """The number of base points, N. The model is run several times for each."""


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(Groups.of(problem, settings.groups)), settings.size
    require_memory(4 * REPLICATES * count * problem.layout.size)
    return Cost(size * (count + 1), 3 * count * problem.layout.size, notes)


def _freezing(
    space: InputSpace, frozen: Array, free: Array, turn: Integers, steps: int
) -> Iterator[Values]:
    """Parameter sets in which the columns whose turn has come take the `frozen` points."""
    rows = [space.row[name] for name in space.copula.names]
    if rows:
        cholesky = OrderedCholesky(space.copula.matrix, turn[rows])
        scores = [special.ndtri(points[rows]) for points in (frozen, free)]
    draws = space.at(frozen).values, space.at(free).values
    for step in range(steps + 1):
        is_frozen = turn < step
        points: Array = np.where(is_frozen, frozen, free)
        if rows:
            points[rows] = to_unit_interval(cholesky.correlate(np.where(is_frozen[rows], *scores)))
        values = space.nominal()
        for name, entry in space.inputs.items():
            if entry.is_fitted or name in space.copula.names:
                values[name] = space.value(entry, points.__getitem__, len(points))
            elif entry.is_uncertain:
                values[name] = np.where(is_frozen[space.row[name]], draws[0][name], draws[1][name])
        yield values


@dataclass(frozen=True)
class _Sums:
    moments: PowerSums
    increments: Array  # by group


@dataclass(frozen=True)
class _Permutations:
    block: Block

    def __call__(self, problem: Problem, index: int) -> BlockResult[_Sums]:
        block, groups = self.block, self.block.groups
        evaluate = Standardised(block, problem)
        frozen, free, keys = np.split(block.points(index), 3)
        turn = keys[: len(groups)].argsort(axis=0).argsort(axis=0)
        columns = problem.space.column_of_row[: len(frozen)]
        path = _freezing(problem.space, frozen, free, turn[groups.of_row[columns]], len(groups))
        outputs = [evaluate(values) for values in path]
        count = without_failures(outputs)
        turns = turn.reshape(len(groups), 1, REPLICATES, block.length)
        increments = permutation_increments(outputs, turns).sum(axis=-1)
        moments = PowerSums.of(outputs[0], outputs[-1], count)
        return BlockResult(_Sums(moments, increments), evaluate.seen)


def _variances(sums: _Sums) -> tuple[dict[str, Array], Array]:
    effects = sums.increments / sums.moments.count
    return {"effect": effects}, effects.sum(axis=0)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups = Groups.of(problem, settings.groups)
    method = replicates.Estimator(
        name="shapley",
        task=_Permutations,
        zero=_Sums(NO_MOMENTS, NOTHING),
        variances=_variances,
        labels={"effect": "Shapley effect"},
        ranking="effect",
        columns_per_input=3,
        held_per_point=4 * len(groups),
    )
    replicates.run(problem, settings, runner, method, groups)


def _sentence(attrs: Attributes) -> str:
    return (
        f"Shapley effects{scale_in_words(attrs)} were estimated "
        f"from {attrs['samples']} random permutations [], {replicates.INTERVALS}."
    )


METHOD = Method(
    name="shapley",
    label="Shapley",
    is_named_after_someone=True,
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.SONG_2016,),
    ranks=Ranks(precedence=10, shares_variance=True),
    follows_samples_flag=True,
    reserves=Reserved(for_cases=("effect",), in_every_study=True),
)
