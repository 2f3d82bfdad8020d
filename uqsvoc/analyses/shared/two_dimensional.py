"""Two-dimensional Monte Carlo: an outer loop over what is not known, an inner one over homes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared.publishing import with_limits
from uqsvoc.analyses.shared.settings import STANDARD_PERCENTS, Percent
from uqsvoc.analyses.shared.sizes import require_memory, rounded_up
from uqsvoc.analyses.shared.survey import Simulated, Survey
from uqsvoc.core.arrays import Array, Integers, Mask
from uqsvoc.core.errors import InputError, listing
from uqsvoc.core.notes import Note, caution
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.stats import quantiles

KINDS = ("uncertainty", "variability")
_MOST_PER_SET_OF_HOMES = 32


class Settings(Keys):
    uncertainty: int = Setting(256, ge=1, le=1 << 16)
    """The number of draws of what is not known: the outer loop."""
    variability: int = Setting(1024, ge=1, le=1 << 20)
    """The number of homes that are simulated for each of those draws: the inner loop."""
    percentiles: list[Percent] = []
    """A list of percentiles to give besides the 5th, 25th, 50th, 75th and 95th."""

    @property
    def sizes(self) -> tuple[int, int]:
        return rounded_up(self.uncertainty, 16)[0], rounded_up(self.variability, 16)[0]

    @property
    def percents(self) -> Array:
        return np.array(sorted({*STANDARD_PERCENTS, *self.percentiles}))


def check(problem: Problem, settings: Settings) -> list[Note]:
    """Refuses what cannot be kept apart, and returns notes."""
    kinds = {column.name: column.kind for column in problem.space.columns}
    if unmarked := [name for name, kind in kinds.items() if kind is None]:
        raise InputError(
            f'mark {listing(unmarked)} with kind = "variability" (homes differ) '
            'or "uncertainty" (we do not know), the same in every case'
        )
    for first, second in problem.space.copula.pairs:
        if kinds[first] != kinds[second]:
            raise InputError(f"{first} and {second} are correlated, so they must be of one kind")
    outer, inner = settings.sizes
    require_memory((inner + 8 * outer) * (problem.layout.size + problem.input_numbers))
    notes = [note for kind in KINDS for note in rounded_up(getattr(settings, kind), 16, kind)[1]]
    notes += [
        caution(f"no input is marked as {kind}") for kind in KINDS if kind not in kinds.values()
    ]
    return notes


def assumed_independence(problem: Problem) -> list[Note]:
    """A note, if the range over homes is widened by drawing a level apart from its house."""
    space, levels = problem.space, problem.model.inferred_from
    varying = [column.name for column in space.columns if column.kind == "variability"]
    level = next((name for name in levels if name in varying), None)
    if level is None:
        return []
    tied = {*levels, *(name for pair in space.copula.pairs if level in pair for name in pair)}
    if space.inputs[level].measured:
        tied |= {entry.name for entry in space.measured if entry.is_measured_in_every_home}
    if not (others := [name for name in varying if name not in tied]):
        return []
    return [
        caution(
            f"the range over homes assumes that {level} is independent of the rest of the house "
            f"({listing(others, 3)}). A small, tight house "
            "has a higher level for the same emission, "
            "so the true range is probably narrower",
            "pooled = true under [analyses.population] allows for that",
        )
    ]


@dataclass(frozen=True)
class Statistics:
    percentiles: Array  # (outer sample, percentile, row)
    exceeding: Array  # (outer sample, row): the share of homes above the threshold


@dataclass(frozen=True)
class _Result:
    outputs: Array | None  # (outer sample, home, row)
    statistics: Statistics


class Loops(Protocol):
    def outputs(self, problem: Problem, start: int, stop: int) -> Array:
        """Under these outer samples, as (row, outer sample, home)."""


@dataclass(frozen=True)
class IndependentLoops:
    """The study's own distributions. Every outer sample has the same homes."""

    outer: SobolPoints
    homes: Array
    varies: Mask  # by the row of a point

    @classmethod
    def of(cls, problem: Problem, settings: Settings, dimension: int) -> "IndependentLoops":
        space, (outer, inner) = problem.space, settings.sizes
        kinds = [space.columns[at].kind for at in space.column_of_row[:dimension]]
        varies = np.array([kind == "variability" for kind in kinds], dtype=bool)
        homes = SobolPoints(int(np.sum(varies)), inner, problem.seed, "variability")
        unknowns = SobolPoints(int(np.sum(~varies)), outer, problem.seed, "uncertainty")
        return cls(unknowns, homes.points(0, inner), varies)

    def points(self, outer: Array, homes: Array) -> Array:
        """Every home under every outer point."""
        points = np.empty((len(self.varies), outer.shape[1], homes.shape[1]))
        points[self.varies], points[~self.varies] = homes[:, None], outer[..., None]
        return points.reshape(len(points), outer.shape[1] * homes.shape[1])

    def outputs(self, problem: Problem, start: int, stop: int) -> Array:
        points = self.points(self.outer.points(start, stop), self.homes)
        outputs = problem.evaluate(problem.space.draw(points).values, points.shape[1])
        return outputs.reshape(len(outputs), stop - start, -1)


@dataclass(frozen=True)
class FittedLoops:
    """The fitted survey. Each block has new homes, so that their sampling error averages out."""

    survey: Survey
    design: SobolPoints
    homes: int

    @classmethod
    def of(cls, problem: Problem, settings: Settings, survey: Survey) -> "FittedLoops":
        size = math.prod(settings.sizes) // per_block(problem, settings, survey)
        design = SobolPoints(survey.dimension, size, problem.seed, "variability")
        return cls(survey, design, settings.sizes[1])

    def simulated(self, start: int, stop: int, among: Integers | None = None) -> Simulated:
        """The homes under these outer samples. `among` are the templates that they may have."""
        first = start // (stop - start) * self.homes
        draws = np.arange(start, stop) % self.survey.draws
        points = self.design.points(first, first + self.homes)
        template = self.survey.templates_at(points, among)[:, None]
        return self.survey.simulate(draws, points, paired=False, template=template)

    def outputs(self, problem: Problem, start: int, stop: int) -> Array:
        return np.ascontiguousarray(self.survey.outputs(problem, self.simulated(start, stop)).mT)


@dataclass(frozen=True)
class _Populations:
    loops: Loops
    per_block: int
    percents: Array
    thresholds: Array
    returns_outputs: bool

    def __call__(self, problem: Problem, index: int) -> _Result:
        outputs = self.loops.outputs(problem, index * self.per_block, (index + 1) * self.per_block)
        over = (outputs > self.thresholds[:, None, None]).sum(axis=-1)
        counted = np.isfinite(outputs).sum(axis=-1)
        statistics = Statistics(
            quantiles.percentiles(outputs, self.percents).transpose(2, 0, 1),
            (over / np.where(counted, counted, np.nan)).T,
        )
        return _Result(outputs.transpose(1, 2, 0) if self.returns_outputs else None, statistics)


def per_block(problem: Problem, settings: Settings, survey: Survey | None) -> int:
    """How many outer samples a block holds."""
    outer, inner = settings.sizes
    most = min(outer, _MOST_PER_SET_OF_HOMES) if survey else outer
    return min(most, max(1, problem.block_size(batches=4) // inner))


def run(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    key: str,
    thresholds: Array,
    survey: Survey | None,
    store: Callable[[slice, Array], None] | None = None,
) -> Statistics:
    """`store` receives each block's outer samples, and its (outer sample, home, row) outputs."""
    outer, step = settings.sizes[0], per_block(problem, settings, survey)
    # Stored samples may be summed over cases later, so they get every draw.
    dimension = problem.space.dimension if store else problem.dimension
    loops: Loops = (
        FittedLoops.of(problem, settings, survey)
        if survey
        else IndependentLoops.of(problem, settings, dimension)
    )
    task = _Populations(loops, step, settings.percents, thresholds, store is not None)

    def keep(state: Statistics, index: int, result: _Result) -> Statistics:
        part = slice(index * step, (index + 1) * step)
        if store and result.outputs is not None:
            store(part, result.outputs)
        state.percentiles[part] = result.statistics.percentiles
        state.exceeding[part] = result.statistics.exceeding
        return state

    rows = problem.layout.size
    empty = Statistics(np.zeros((outer, len(settings.percents), rows)), np.zeros((outer, rows)))
    return runner.fold(key, task, range(outer // step), keep, empty)


def with_interval(
    name: str, label: str, values: Array, dims: tuple[str, ...], unit: str
) -> dict[str, Field]:
    """The median and the 90 % interval over the outer samples, which are the first axis."""
    limits = quantiles.percentiles(np.moveaxis(values, 0, -1), [50, 5, 95])
    return with_limits(name, label, limits, dims, unit)
