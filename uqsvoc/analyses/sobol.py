"""Sobol indices by pick and freeze: Saltelli's first and second order, Jansen's total."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from uqsvoc.analyses import base, replicates
from uqsvoc.analyses.base import Arrays, Cost, Groups, Runner
from uqsvoc.analyses.replicates import REPLICATES, Block, dot
from uqsvoc.declarations import Array
from uqsvoc.problem.problem import Problem

_LABELS = {
    "S1": "First-order Sobol index",
    "ST": "Total Sobol index",
    "S2": "Second-order Sobol index",
}


class Settings(replicates.Settings):
    """Sobol indices, with 95 % intervals."""

    second_order: bool = False
    """Also give S2 for every pair. It doubles the cost."""


def _groups(problem: Problem, settings: Settings) -> Groups:
    return Groups.of(problem, settings.groups).require_independence(problem, "Sobol")


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(_groups(problem, settings)), settings.size
    indices = count * (2 + count * settings.second_order) * problem.layout.size
    base.require_memory(4 * REPLICATES * indices)
    return Cost(size * (2 + count * (1 + settings.second_order)), 3 * indices, notes)


@dataclass(frozen=True)
class _Sums:
    block: Block
    second_order: bool

    def __call__(self, problem: Problem, index: int) -> Arrays:
        block, space, seen = self.block, problem.space, Arrays()
        draw_a, draw_b = map(space.draw, np.split(block.points(index), 2))
        a, b = (block.outputs(problem, draw.values, seen) for draw in (draw_a, draw_b))
        picked: Array = (
            block.outputs(problem, space.mix(draw_a, draw_b, rows), seen, wholly=False)
            for rows in block.groups.rows
        )
        mirrored = [
            block.outputs(problem, space.mix(draw_b, draw_a, rows), seen)
            for rows in (block.groups.rows if self.second_order else [])
        ]
        count = np.full((REPLICATES, len(a)), float(block.length))
        if self.second_order or problem.may_lack_values:
            picked = list(picked)
            count = replicates.without_failures([a, b, *picked, *mirrored])
        sums = replicates.moments(a, b, count)
        if self.second_order:
            sums["a_b"] = dot(a, b)
            sums["mirrored"] = np.einsum("gkrn->rgk", mirrored)
            sums["pairs"] = np.einsum("gkrn,hkrn->rghk", mirrored, picked)
        by_group = []
        for change in picked:
            change -= a
            by_group.append((change.sum(axis=-1).T, dot(b, change), dot(change, change)))
        stacked = np.array(by_group).transpose(1, 2, 0, 3)
        sums |= dict(zip(("change", "b_change", "change_squared"), stacked, strict=True))
        return {**sums, "a": a.sum(axis=-1).T, **seen}


def _estimate(sums: Arrays) -> tuple[Arrays, Array]:
    """The estimators are applied to outputs less the mean of all evaluations, as SALib does."""
    count, change = sums["count"], sums["change"]
    picked = change + sums["a"]
    blocks = [sums["sum"][None], picked, *([sums["mirrored"]] if "pairs" in sums else [])]
    mean = np.concatenate(blocks).sum(axis=0) / (count * (1 + sum(map(len, blocks))))
    first = (sums["b_change"] - mean * change) / count
    partials = {"S1": first, "ST": sums["change_squared"] / (2 * count)}
    if "pairs" in sums:
        linear = sums["mirrored"][:, None] + picked - sums["sum"]
        closed = (sums["pairs"] - sums["a_b"] - mean * linear) / count
        second = closed - first[:, None] - first
        upper = np.triu(np.ones(second.shape[:2], dtype=bool), 1)[..., None]
        partials["S2"] = np.where(upper, second, second.transpose(1, 0, 2))
        partials["S2"][np.diag_indices(len(first))] = np.nan
    return partials, replicates.variance(sums)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups = _groups(problem, settings)
    keeps_all = settings.second_order or problem.may_lack_values
    method = replicates.Method(
        name="sobol",
        task=partial(_Sums, second_order=settings.second_order),
        estimate=_estimate,
        labels=_LABELS,
        ranking="ST",
        columns_per_input=2,
        held_per_point=2 + 2 * len(groups) * keeps_all,
    )
    replicates.run(problem, settings, runner, method, groups)
