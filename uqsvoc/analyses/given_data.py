"""What delta and PAWN share: they rank from the Monte Carlo sample, beside dummy inputs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses import base
from uqsvoc.analyses.base import Arrays, Cost, Groups, Runner
from uqsvoc.declarations import Array
from uqsvoc.errors import InputError
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import Problem
from uqsvoc.sampling.designs import stream
from uqsvoc.validation import Keys

_DUMMIES = 8
_FEWEST = 128
_MOST_ESTIMATES = 50_000  # at about 20 ms each

Estimator = Callable[[Array, Array], Array]  # (input, sample) points and one output -> indices


class Settings(Keys):
    samples: int = Setting(4096, ge=_FEWEST, le=1 << 20)
    """The most Monte Carlo samples to use."""


def plan(problem: Problem, settings: Settings) -> Cost:
    count, rows = len(Groups.of(problem)), problem.layout.size
    if (count + _DUMMIES) * rows > _MOST_ESTIMATES:
        raise InputError(
            f"{count} inputs for {rows} combinations of output, case and time would take hours; "
            "ask for fewer outputs or cases, or a coarser time resolution"
        )
    base.require_memory(settings.samples * (rows + count))
    return Cost(0, count * rows)


@dataclass(frozen=True)
class _Row:
    estimator: Estimator
    points: Array
    outputs: Array

    def __call__(self, problem: Problem, row: int) -> Arrays:
        kept = ~np.isnan(self.outputs[row])
        return {str(row): self.estimator(self.points[:, kept], self.outputs[row, kept])}


def run(
    problem: Problem,
    settings: Settings,
    runner: Runner,
    name: str,
    label: str,
    estimator: Estimator,
) -> None:
    sample, groups = runner.sample, Groups.of(problem)
    size = min(sample.size, settings.samples)
    blocks = [sample.design.points(*block) for block in sample.blocks() if block[0] < size]
    # Both indices depend on an input's ranks alone, so its unit points serve for every case.
    points = problem.space.couple(np.concatenate(blocks, axis=1)[:, :size])
    dummies = np.random.default_rng(stream(problem.seed, "dummy")).random((_DUMMIES, size))
    outputs = sample.read(0, size)
    reasons = base.why_undefined(*base.extremes(outputs))
    reasons[np.isfinite(outputs).sum(axis=1) < _FEWEST] = f"it takes at least {_FEWEST} samples"
    rows = np.flatnonzero(reasons == "")
    task = _Row(estimator, np.concatenate([points, dummies]), outputs[rows])
    found = runner.fold(name, task, range(len(rows)), base.add_up, {})
    indices = np.zeros((len(groups) + _DUMMIES, len(outputs)))
    for at, row in enumerate(rows):
        indices[:, row] = found[str(at)]
    fields = {
        "index": Field(indices[:-_DUMMIES], label, ("parameter",)),
        "noise_floor": Field(indices[-_DUMMIES:].max(axis=0), "The largest index of dummy inputs"),
    }
    coordinates = groups.coordinates(problem)
    base.publish(
        runner, problem, name, fields, coordinates, reasons, {"samples": size, "ranking": "index"}
    )
