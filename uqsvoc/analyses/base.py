"""What analyses share: the runner's interface, common settings, groups and undefined results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc.declarations import Array
from uqsvoc.errors import InputError, located, unknown
from uqsvoc.problem.layout import Field, Slot, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.sampling.designs import Design, power_of_two
from uqsvoc.validation import Keys

Arrays: TypeAlias = dict[str, Array]
Task: TypeAlias = Callable[[Problem, int], Arrays]
Combine: TypeAlias = Callable[[Arrays, int, Arrays], None]

MOST_SAMPLES = 1 << 30
_ROUND_OFF = 512 * np.finfo(float).eps
_MOST_IN_MEMORY = 1 << 27  # numbers: 1 GB


@dataclass(frozen=True)
class Cost:
    evaluations: int  # parameter sets, each run in every case
    numbers: int = 0  # stored
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Sample:
    """The stored Monte Carlo sample, for the analyses that reuse it."""

    size: int
    block: int
    design: Design
    read: Callable[[int, int], Array]  # start, stop -> (row, sample)

    def blocks(self, limit: int | None = None) -> Iterator[tuple[int, int]]:
        size = min(self.size, limit or self.size)
        return ((start, min(start + self.block, size)) for start in range(0, size, self.block))


class Runner(Protocol):
    """Runs blocks and keeps results. How, and where, is no concern of an analysis."""

    sample: Sample

    def fold(self, key: str, task: Task, blocks: range, combine: Combine, state: Arrays) -> Arrays:
        """Combine each block's result into `state`, in order. `key` names it for resuming."""

    def array(
        self, path: str, dims: Sequence[str], shape: Sequence[int], chunk: int, attrs: Any
    ) -> Array:
        """A stored array, chunked along its first axis. Asking again for more rows extends it."""

    def write(self, path: str, dataset: xr.Dataset) -> None: ...

    def note(self, text: str) -> None: ...


class Scaled(Keys):
    scale: Literal["linear", "log"] = "linear"
    """Analyse the output, or its logarithm."""


class Grouped(Scaled):
    groups: dict[str, list[str]] = Setting(default_factory=dict)
    """Inputs to rank together, by the name of the group."""


class Stopping(Keys):
    tolerance: float | None = Setting(None, gt=0)
    """Double the sample until every 95 % interval has this half-width."""
    max_samples: int = Setting(1 << 20, ge=1, le=MOST_SAMPLES)
    """Where doubling stops if the tolerance has not been reached."""


@dataclass(frozen=True)
class Groups:
    """What is ranked: each input by itself, unless the settings group it."""

    names: list[str]
    long_names: list[str]
    rows: list[list[int]]

    @classmethod
    def of(cls, problem: Problem, stated: Mapping[str, list[str]] | None = None) -> "Groups":
        space, owner = problem.space, dict[str, str]()
        if not space.columns:
            raise InputError("there is nothing to rank: give at least one parameter a distribution")
        for group, members in (stated or {}).items():
            with located(f"groups.{group}"):
                if not members or (group in space.row and group not in members):
                    raise InputError("a group needs members, and a name that no other input has")
                for member in members:
                    name = input_name(problem, member)
                    if name in owner:
                        raise InputError(f"{name} is already in the group '{owner[name]}'")
                    owner[name] = group
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(space.names):
            rows.setdefault(owner.get(name, name), []).append(row)
        labels = [
            name if name in (stated or {}) else space.columns[members[0]].long_name
            for name, members in rows.items()
        ]
        return cls(list(rows), labels, list(rows.values()))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def of_row(self) -> Array:
        membership = {row: group for group, rows in enumerate(self.rows) for row in rows}
        return np.array([membership[row] for row in sorted(membership)])

    def require_independence(
        self, problem: Problem, method: str, can_group: bool = True
    ) -> "Groups":
        group, row = self.of_row, problem.space.row
        for first, second in problem.space.copula.pairs:
            if group[row[first]] != group[row[second]]:
                grouping = f', or group them: groups = {{ both = ["{first}", "{second}"] }}'
                raise InputError(
                    f"{method} needs independent inputs, but {first} and {second} are correlated; "
                    f"use [analyses.shapley] instead{grouping * can_group}"
                )
        return self

    def coordinates(self, problem: Problem) -> dict[str, xr.Variable]:
        members = [" ".join(problem.space.names[row] for row in rows) for rows in self.rows]
        return {
            **parameter_axis(self.names, self.long_names),
            "members": labelled("parameter", members, "The inputs that this stands for"),
        }


def input_name(problem: Problem, written: str) -> str:
    """The uncertain input that a setting names."""
    space = problem.space
    name = written if written in space.inputs else written.removeprefix("log_")
    if name in space.row:
        return name
    if name in space.inputs:
        raise InputError(f"{name} is fixed; give it a distribution, or leave it out here")
    raise unknown("uncertain input", written, space.names)


def parameter_axis(names: Sequence[str], long_names: Sequence[str]) -> dict[str, xr.Variable]:
    return {
        "parameter": labelled("parameter", np.array(names, dtype=str), "Parameter"),
        "parameter_name": labelled(
            "parameter", np.array(long_names, dtype=str), "Parameter's name"
        ),
    }


def rounded_up(samples: int, least: int = 1, what: str = "samples") -> tuple[int, list[str]]:
    size = max(least, power_of_two(samples))
    reason = f"the least is {least}" if size > power_of_two(samples) else "a power of two"
    return size, [f"{what} rounded up from {samples} to {size} ({reason})"] * (size != samples)


def require_memory(numbers: int) -> None:
    if numbers > _MOST_IN_MEMORY:
        raise InputError(
            f"this would hold {numbers * 8 / 1e9:.1f} GB in memory, and the limit is 1 GB; "
            "ask for fewer samples, outputs or cases, or a coarser time resolution"
        )


def on_scale(outputs: Array, scale: str) -> Array:
    """Values that have no logarithm become 0; `why_undefined` reports their rows."""
    if scale == "linear":
        return outputs
    return np.log(np.where(outputs <= 0, 1.0, outputs))


def extremes(outputs: Array) -> tuple[Array, Array]:
    """Each row's lowest and highest value, ignoring dropped runs."""
    lowest = outputs.min(axis=-1)
    if not np.isnan(lowest).any():
        return lowest, outputs.max(axis=-1)
    return np.fmin.reduce(outputs, axis=-1), np.fmax.reduce(outputs, axis=-1)


def why_undefined(lowest: Array, highest: Array, scale: str = "linear") -> Array:
    """For each row, the reason why it cannot be ranked, or an empty string."""
    reasons = np.full(len(lowest), "", dtype=object)
    if scale == "log":
        reasons[lowest <= 0] = "the output is zero or negative in some runs, so it has no logarithm"
    constant = highest - lowest <= _ROUND_OFF * np.maximum(abs(lowest), abs(highest))
    reasons[constant] = "the output is constant up to round-off"
    reasons[np.isnan(lowest)] = "no run has a value"
    return reasons


def publish(
    runner: Runner,
    problem: Problem,
    name: str,
    fields: Mapping[str, Field],
    coordinates: Mapping[str, Any],
    reasons: Array,
    attrs: Mapping[str, Any],
    extra: Callable[[Slot], Arrays] = lambda slot: {},
) -> None:
    """Write `/name/OUTPUT` for every output. Rows with a reason become NaN, and are named."""
    for reason in sorted(set(reasons) - {""}):
        where = problem.layout.describe_rows(reasons == reason)
        runner.note(f"undefined (NaN) for {where}: {reason}")
    for entry in fields.values():
        if entry.data.dtype.kind == "f":
            entry.data[..., reasons != ""] = np.nan
    fields = {**fields, "reason": Field(reasons, "Why the result is undefined, if it is")}
    for slot, dataset in problem.layout.label(fields, coordinates, attrs):
        runner.write(f"{name}/{slot.name}", dataset.assign(extra(slot)))


def add_up(state: Arrays, block: int, result: Arrays) -> None:
    """Sum the blocks' results, except that `lowest` and `highest` keep the extremes."""
    for key, value in result.items():
        merge = {"lowest": np.fmin, "highest": np.fmax}.get(key, np.add)
        state[key] = merge(state[key], value) if key in state else value


def evaluate_points(runner: Runner, problem: Problem, key: str, points: Array) -> Array:
    """The outputs at independent unit points that a library has laid out."""
    block = problem.block_size()

    def keep(state: Arrays, index: int, result: Arrays) -> None:
        state[str(index)] = result["outputs"]

    blocks = range(-(-points.shape[1] // block))
    state = runner.fold(key, _AtPoints(points, block), blocks, keep, {})
    return np.concatenate([state[str(index)] for index in blocks], axis=1)


@dataclass(frozen=True)
class _AtPoints:
    points: Array
    block: int

    def __call__(self, problem: Problem, index: int) -> Arrays:
        points = self.points[:, index * self.block : (index + 1) * self.block]
        return {"outputs": problem.evaluate(problem.space.draw(points).values, points.shape[1])}


def doubling(first: int, settings: Stopping) -> Iterator[int]:
    """The sample sizes to try: just one, unless a tolerance is set."""
    yield first
    while settings.tolerance is not None and (first := 2 * first) <= settings.max_samples:
        yield first


def stopping_outcome(runner: Runner, settings: Stopping, size: int, width: float) -> dict[str, Any]:
    if settings.tolerance is None:
        return {}
    if width == 0:
        runner.note(f"stopped at {size} samples, because nothing varies in them")
        return {"tolerance": settings.tolerance, "stopped_by": "no_variation"}
    reached = width <= settings.tolerance
    verdict = (
        "reached the tolerance" if reached else "stopped at max_samples, short of the tolerance"
    )
    runner.note(
        f"{verdict} {settings.tolerance:g} with {size} samples; the widest half-width is "
        f"{width:.2g}"
    )
    return {
        "tolerance": settings.tolerance,
        "stopped_by": "tolerance" if reached else "max_samples",
    }
