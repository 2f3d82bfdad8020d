"""For methods that rank from the Monte Carlo sample as it is, beside dummy inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.sample import Sample
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.undefined import Extremes, on_scale, without_own_draws
from uqsvoc.core.arrays import Array, Texts
from uqsvoc.core.errors import InputError
from uqsvoc.core.validation import Keys
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import GivenRuns, Problem
from uqsvoc.problem.runner import Runner, collect
from uqsvoc.sampling.designs import stream
from uqsvoc.sampling.space import Draw
from uqsvoc.stats.run_design import Factor, effective_count

_DUMMIES = 8
_TABLE_DUMMIES = 19  # an input without effect beats them all one time in twenty
_FLOOR = "The largest index of dummy inputs"
FEWEST, MOST = 128, 1 << 20
_MOST_ESTIMATES = 50_000  # at about 20 ms each

# From the inputs' quantiles, as (input, sample), and one output to indices by input, or by
# (figure, input).
Estimator = Callable[[Array, Array], Array]
# From one input of a table of runs, and one output, to that input's figures.
TableEstimator = Callable[[Factor, Array], Sequence[float]]


class Settings(Keys):
    samples: int = Setting(4096, ge=FEWEST, le=MOST)
    """How many of the Monte Carlo samples to use, at most."""


def plan(problem: Problem, settings: Settings) -> Cost:
    count, rows = len(Groups.singly(problem)), problem.layout.size
    if (count + _DUMMIES) * rows > _MOST_ESTIMATES:
        raise InputError(
            f"{count} inputs for {rows} combinations of output, case and time would take hours; "
            "ask for fewer outputs or cases, or a coarser time resolution"
        )
    require_memory(settings.samples * (rows + count))
    return Cost(0, count * rows)


@dataclass(frozen=True)
class _Row:
    estimator: Estimator
    points: Array  # (input and dummy, sample)
    own_points: dict[int, Array]  # (row, sample), for the inputs whose ranks differ by case
    outputs: Array

    def __call__(self, problem: Problem, row: int) -> Array:
        kept = ~np.isnan(self.outputs[row])
        points = self.points.copy()
        for at, by_row in self.own_points.items():
            points[at] = by_row[row]
        return self.estimator(points[:, kept], self.outputs[row, kept])


@dataclass(frozen=True)
class _TableRow:
    """Gives (figure, input), with each input's noise floor as a last figure."""

    estimator: TableEstimator
    given: GivenRuns
    outputs: Array

    def __call__(self, problem: Problem, row: int) -> Array:
        outputs = self.outputs[row]
        kept = np.pad(~np.isnan(outputs), (0, self.given.ranks.shape[1] - len(outputs)))
        outputs = outputs[~np.isnan(outputs)]
        factors = [factor.of_runs(kept) for factor in self.given.factors]
        # Chance gives more to an input with many levels or few independent draws, so each kind of
        # input has dummies of its own.
        kinds = [_kind(factor) for factor in factors]
        rng = np.random.default_rng(stream(problem.seed, "dummy"))
        floors = {
            kind: max(self.estimator(factor.dummy(rng), outputs)[0] for _ in range(_TABLE_DUMMIES))
            for kind, factor in dict(zip(kinds, factors, strict=True)).items()
        }
        by_input = zip(factors, kinds, strict=True)
        return np.array([[*self.estimator(x, outputs), floors[kind]] for x, kind in by_input]).T


def _kind(factor: Factor) -> tuple[int, int]:
    levels = len(np.unique(factor.values)) if factor.has_levels else 0
    return levels, round(2 * np.log2(effective_count(factor.draws)))


def unit_points(values: Array) -> Array:
    """Ranks between 0 and 1. Ties are broken at random, as a table may be sorted by an output."""
    chance = np.random.default_rng(stream(0, "ties")).random(len(values))
    return (np.lexsort((chance, values)).argsort() + 0.5) / len(values)


def _own_points(problem: Problem, draws: list[Draw], size: int) -> dict[int, Array]:
    """Ranks within each case, for inputs that have own draws or that follow the measured homes."""
    found, rng = {}, np.random.default_rng(stream(problem.seed, "ties"))
    for at, column in enumerate(problem.space.columns):
        entry = column.input
        has_own = entry.own_axis is not None or entry.measured or entry.name in draws[0].unrelated
        if column.name == entry.name and has_own:
            values = np.concatenate([draw.values[entry.name] for draw in draws], axis=-1)
            by_row = problem.layout.by_row(values[..., :size]).T
            order = np.lexsort((rng.random(by_row.shape), by_row))
            found[at] = (order.argsort() + 0.5) / size
    return found


@dataclass(frozen=True)
class Estimates:
    figures: Array  # (figure, input, row); the first figure is the index
    noise_floors: dict[str, Field]
    reasons: Texts
    samples: int


def estimate(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    sample: Sample,
    name: str,
    estimator: Estimator,
    of_table: TableEstimator,
    figures: int = 1,
    scale: str = "linear",
) -> Estimates:
    groups = Groups.singly(problem)
    size = min(sample.size, settings.samples)
    outputs = sample.read(0, size)
    reasons = without_own_draws(problem, Extremes.of(outputs).why_undefined(scale))
    outputs = on_scale(outputs, scale)
    reasons[np.isfinite(outputs).sum(axis=1) < FEWEST] = f"it takes at least {FEWEST} samples"
    rows = np.flatnonzero(reasons == "")
    if problem.given:
        of_rows = collect(
            runner, name, _TableRow(of_table, problem.given, outputs[rows]), len(rows)
        )
        indices = np.zeros((figures + 1, len(groups), len(outputs)))
        for row, of_row in zip(rows, of_rows, strict=True):
            indices[..., row] = of_row
        floors = {
            "noise_floor": Field(indices[-1].max(axis=0), _FLOOR),
            "own_noise_floor": Field(indices[-1], f"{_FLOOR} like this one", ("parameter",)),
        }
        return Estimates(indices[:-1], floors, reasons, size)
    draws = [sample.draw(*block) for block in sample.blocks() if block[0] < size]
    # The indices depend on an input's ranks alone, so its unit points can stand for it.
    points = np.hstack([draw.points for draw in draws])[:, :size]
    dummies = np.random.default_rng(stream(problem.seed, "dummy")).random((_DUMMIES, size))
    own = {at: by_row[rows] for at, by_row in _own_points(problem, draws, size).items()}
    task = _Row(estimator, np.concatenate([points[: len(groups)], dummies]), own, outputs[rows])
    found = collect(runner, name, task, len(rows))
    indices = np.zeros((figures, len(groups) + _DUMMIES, len(outputs)))
    for row, of_row in zip(rows, found, strict=True):
        indices[..., row] = of_row
    floor = Field(abs(indices[0, -_DUMMIES:]).max(axis=0), _FLOOR)
    return Estimates(indices[:, :-_DUMMIES], {"noise_floor": floor}, reasons, size)


def run(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    sample: Sample,
    name: str,
    label: str,
    estimator: Estimator,
    of_table: TableEstimator,
) -> None:
    found = estimate(problem, settings, runner, sample, name, estimator, of_table)
    index = Field(found.figures[0], label, ("parameter",))
    fields = {"index": index, **found.noise_floors}
    attrs = {"samples": found.samples, "ranking": "index"}
    coordinates = Groups.singly(problem).coordinates(problem)
    publish_estimates(runner, problem, name, fields, coordinates, found.reasons, attrs)


def publish_estimates(
    runner: Runner,
    problem: Problem,
    name: str,
    fields: dict[str, Field],
    coordinates: dict[str, xr.Variable],
    reasons: Texts,
    attrs: Mapping[str, object],
) -> None:
    """For a table that is too small, the nodes hold NaN and rank nothing. The study says why."""
    is_ranking = not problem.given or problem.given.outputs.shape[1] >= FEWEST
    attrs = {key: value for key, value in attrs.items() if is_ranking or key != "ranking"}
    publish(runner, problem, name, fields, coordinates, reasons, attrs, names_reasons=is_ranking)


def sentence(label: str, attrs: Attributes) -> str:
    return (
        f"{label} indices [] were estimated from {attrs['samples']} runs as in SALib [], "
        "with a noise floor from dummy inputs."
    )
