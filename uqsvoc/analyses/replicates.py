"""Variance shares with intervals, from 16 independently scrambled Sobol sequences.

Blocks return sums per replicate. The estimate uses them all, and its interval is a jackknife over
the replicates, with Student's t. Points within one sequence are not independent, so a bootstrap
over rows would overstate the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field as Setting
from scipy import special

from uqsvoc.analyses import base
from uqsvoc.analyses.base import Arrays, Groups, Runner
from uqsvoc.declarations import Array
from uqsvoc.problem.layout import Field, Slot, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.sampling.designs import SobolPoints

REPLICATES = 16
_T = float(special.stdtrit(REPLICATES - 1, 0.975))
_HEAVY_KURTOSIS = 30  # a lognormal passes it at a GSD of about 2.2
_PILOT = 64


class Settings(base.Grouped, base.Stopping):
    samples: int = Setting(4096, ge=1, le=base.MOST_SAMPLES)
    """Base points."""

    @property
    def size(self) -> tuple[int, list[str]]:
        return base.rounded_up(self.samples, least=2 * REPLICATES)


@dataclass(frozen=True)
class Block:
    """A task's share of the work, and the standardisation that keeps its sums well scaled."""

    design: SobolPoints
    length: int  # per replicate
    groups: Groups
    scale: str
    centre: Array
    unit: Array

    def points(self, index: int) -> Array:
        return self.design.points(index * self.length, (index + 1) * self.length)

    def outputs(self, problem: Problem, values: Any, seen: Arrays, wholly: bool = True) -> Array:
        """Standardised outputs as (row, replicate, sample). `seen` keeps the raw extremes.

        Unless they are wanted `wholly`, extremes are noted only where a logarithm fails.
        """
        raw = problem.evaluate(values, REPLICATES * self.length)
        lacks_logs = self.scale == "log" and not raw.min() > 0
        if wholly or lacks_logs:
            lowest, highest = base.extremes(raw)
            base.add_up(seen, 0, {"lowest": lowest, "highest": highest})
        if self.scale == "log":
            raw = base.on_scale(raw, "log") if lacks_logs else np.log(raw, out=raw)
        raw -= self.centre
        if self.scale == "linear":
            raw *= self.unit
        return raw.reshape(-1, REPLICATES, self.length)


def dot(first: Array, second: Array) -> Array:
    return np.einsum("krn,krn->rk", first, second)


def moments(a: Array, b: Array, count: Array) -> Arrays:
    """What the variance needs, by (replicate, row), from two independent sets of outputs."""
    squares = a * a, b * b
    return {
        "count": count,
        "sum": (a.sum(axis=-1) + b.sum(axis=-1)).T,
        "squares": (squares[0].sum(axis=-1) + squares[1].sum(axis=-1)).T,
        "fourths": dot(squares[0], squares[0]) + dot(squares[1], squares[1]),
    }


def without_failures(outputs: list[Array]) -> Array:
    """Zero every base point that has a dropped run, in place. Returns how many remain."""
    kept = ~np.logical_or.reduce([np.isnan(part) for part in outputs])
    for part in outputs:
        part[~kept] = 0
    return kept.sum(axis=-1).T.astype(float)


def variance(sums: Arrays) -> Array:
    return sums["squares"] / (2 * sums["count"]) - (sums["sum"] / (2 * sums["count"])) ** 2


@dataclass(frozen=True)
class Method:
    name: str
    task: Callable[[Block], base.Task]
    # Sums -> each index's partial variance, and the variance that they are shares of.
    estimate: Callable[[Arrays], tuple[Arrays, Array]]
    labels: dict[str, str]
    ranking: str
    columns_per_input: int
    held_per_point: int  # outputs that a block keeps at once, per row


def run(
    problem: Problem, settings: Settings, runner: Runner, method: Method, groups: Groups
) -> None:
    first, dimension = settings.size[0], method.columns_per_input * len(problem.space.columns)
    held = method.held_per_point * problem.layout.size + dimension + problem.input_numbers
    length = min(problem.block_size(held), first) // REPLICATES
    centre, unit = _standardisation(problem, runner, method.name, settings.scale)
    state: Arrays = {}
    history, done = {}, 0
    for size in base.doubling(first, settings):
        design = SobolPoints(dimension, size // REPLICATES, problem.seed, method.name, REPLICATES)
        task = method.task(Block(design, length, groups, settings.scale, centre, unit))
        blocks = range(done, done := size // REPLICATES // length)
        state = runner.fold(f"{method.name}-{size}", task, blocks, base.add_up, state)
        reasons = base.why_undefined(state["lowest"], state["highest"], settings.scale)
        sums = {key: value for key, value in state.items() if key not in ("lowest", "highest")}
        reasons[(reasons == "") & (sums["count"].min(axis=0) == 0)] = "too many runs failed"
        with np.errstate(invalid="ignore", divide="ignore"):
            partials = _leaving_one_out(method.estimate, sums)
            shares = {
                key: _interval(part / partials[1][_rows(part)]) for key, part in partials[0].items()
            }
        widths = np.fmax.reduce([shares[key][1].max(axis=0) for key in shares if key != "S2"])
        unseen = (reasons == "") & ~np.isfinite(widths)
        reasons[unseen] = "the output varies in too few samples; ask for more"
        history[size] = np.where(reasons == "", widths, np.where(unseen, np.inf, 0))
        if settings.tolerance is not None and history[size].max() <= settings.tolerance:
            break

    attrs = {"samples": size, "scale": settings.scale, "ranking": method.ranking}
    attrs |= base.stopping_outcome(runner, settings, size, history[size].max())
    coordinates, fields = groups.coordinates(problem), dict[str, Field]()
    for key, (value, half_width) in shares.items():
        dims = ("parameter", "other_parameter")[: value.ndim - 1]
        fields |= _with_limits(key, method.labels[key], value, half_width, dims)
    if "S2" in shares:
        coordinates["other_parameter"] = labelled("other_parameter", groups.names, "Parameter")
    if settings.tolerance is not None:
        widest = np.array(list(history.values()))
        fields["half_width"] = Field(widest, "Widest half-width", ("samples",))
        coordinates["samples"] = labelled("samples", list(history), "Base points")
    _note_heavy_tails(problem, runner, sums, reasons, settings.scale)

    def weighted(slot: Slot) -> Arrays:
        if not slot.output.series:
            return {}
        return _over_the_period(slot, partials, unit[:, 0], reasons, method.labels)

    base.publish(runner, problem, method.name, fields, coordinates, reasons, attrs, weighted)


def _rows(part: Array) -> tuple[Any, ...]:
    """Index a (jackknife, row) array so that it broadcasts against `part`."""
    return (slice(None), *[None] * (part.ndim - 2), slice(None))


def _standardisation(
    problem: Problem, runner: Runner, name: str, scale: str
) -> tuple[Array, Array]:
    """A rough centre and reciprocal spread per row, so that offsets and units cost no digits."""
    points = SobolPoints(len(problem.space.columns), _PILOT, problem.seed, "pilot").points(
        0, _PILOT
    )
    pilot = base.on_scale(base.evaluate_points(runner, problem, f"{name}-pilot", points), scale)
    centre = np.nansum(pilot / _PILOT, axis=1) * _PILOT / np.maximum(np.isfinite(pilot).sum(1), 1)
    lowest, highest = base.extremes(pilot)
    spread = np.where((highest - lowest > 1e-300) & (scale == "linear"), highest - lowest, 1.0)
    return centre[:, None], 1 / spread[:, None]


def _leaving_one_out(estimate: Callable[[Arrays], tuple[Arrays, Array]], sums: Arrays) -> Any:
    """Estimates whose first axis is: all replicates, then all but each in turn."""
    totals = {key: value.sum(axis=0) for key, value in sums.items()}
    runs = [estimate(totals)]
    runs += [
        estimate({key: totals[key] - sums[key][at] for key in sums}) for at in range(REPLICATES)
    ]
    partials = {key: np.stack([parts[key] for parts, _ in runs]) for key in runs[0][0]}
    return partials, np.stack([whole for _, whole in runs])


def _interval(estimates: Array) -> tuple[Array, Array]:
    return estimates[0] + 0.0, _T * np.sqrt((REPLICATES - 1) * estimates[1:].var(axis=0))


def _with_limits(
    key: str, label: str, value: Array, half_width: Array, dims: Any
) -> dict[str, Field]:
    return {
        key: Field(value, label, dims),
        f"{key}_low": Field(value - half_width, f"{label}: lower 95 % limit", dims),
        f"{key}_high": Field(value + half_width, f"{label}: upper 95 % limit", dims),
    }


def _over_the_period(slot: Slot, partials: Any, unit: Array, reasons: Array, labels: Any) -> Arrays:
    """Each index averaged over time, with each time weighted by its variance."""
    parts, whole = partials
    defined = (reasons[slot.rows] == "").reshape(slot.shape)
    spread = np.where(defined, 1 / unit[slot.rows].reshape(slot.shape), 0)

    def summed(values: Array) -> Array:
        by_time = values[..., slot.rows].reshape(values.shape[:-1] + slot.shape)
        weights = (spread / spread.max(axis=-1, keepdims=True)) ** 2
        return np.where(defined, by_time * weights, 0).sum(axis=-1)

    variables = {}
    with np.errstate(invalid="ignore", divide="ignore"):
        for key in [key for key in parts if key != "S2"]:
            value, half_width = _interval(summed(parts[key]) / summed(whole)[:, None])
            label = f"{labels[key]}, weighted over time"
            for name, entry in _with_limits(
                f"{key}_weighted", label, value, half_width, ()
            ).items():
                variables[name] = labelled(
                    ("parameter", *slot.dims[:-1]), entry.data, entry.long_name
                )
    return variables


def _note_heavy_tails(
    problem: Problem, runner: Runner, sums: Arrays, reasons: Array, scale: str
) -> None:
    totals = {key: sums[key].sum(axis=0) for key in ("count", "squares", "fourths")}
    heavy = 2 * totals["count"] * totals["fourths"] > _HEAVY_KURTOSIS * totals["squares"] ** 2
    if (heavy := heavy & (reasons == "")).any():
        advice = 'use scale = "log"' if scale == "linear" else "use more samples"
        runner.note(
            f"{problem.layout.describe_rows(heavy)} is heavy-tailed: a few runs carry the "
            "variance, "
            f"so the intervals may be too narrow; {advice}"
        )
