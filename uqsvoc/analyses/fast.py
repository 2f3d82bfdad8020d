"""The extended Fourier amplitude sensitivity test."""

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared import salib
from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.points import evaluate_points
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import MOST_SAMPLES, Grouped, scale_in_words
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.undefined import Extremes, on_scale, without_own_draws
from uqsvoc.core import references
from uqsvoc.core.errors import InputError
from uqsvoc.core.notes import caution
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.designs import stream

_HARMONICS = 4
_PER_FREQUENCY = 4 * _HARMONICS**2


class Settings(Grouped):
    """First-order and total indices from one search curve per input. Groups are refused."""

    samples: int | None = Setting(None, gt=_PER_FREQUENCY, le=MOST_SAMPLES)
    """The runs for each input. The default is enough to give every input its own frequency."""


def _size(problem: Problem, settings: Settings) -> int:
    return settings.samples or max(16, len(problem.space.columns)) * _PER_FREQUENCY + 1


def plan(problem: Problem, settings: Settings) -> Cost:
    if settings.groups:
        raise InputError("FAST gives each input its own frequency, so it has no groups; use sobol")
    if seeds := problem.space.seeds:
        raise InputError(f"FAST would count the noise of {seeds[0]} towards every input; use sobol")
    count = len(Groups.singly(problem).require_independence(problem, "FAST", can_group=False))
    runs = count * _size(problem, settings)
    require_memory(runs * (problem.layout.size + count))
    least = (count - 1) * _PER_FREQUENCY + 1
    notes = []
    if runs < count * least:
        notes.append(
            caution(
                "inputs share frequencies, which biases the indices",
                f"use samples = {least} or more",
            )
        )
    return Cost(runs, 2 * count * problem.layout.size, notes)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups, size = Groups.singly(problem), _size(problem, settings)
    rng = np.random.default_rng(stream(problem.seed, "fast"))
    with salib.fenced():
        from SALib.analyze.fast import compute_orders
        from SALib.sample import fast_sampler

        points = fast_sampler.sample(salib.unit_cube(len(groups)), size, _HARMONICS, seed=rng).T
    # A curve can touch the cube's faces, where an unbounded input is infinite.
    points = np.clip(points, 0.25 / size, 1 - 0.25 / size)
    raw = evaluate_points(runner, problem, "fast", points)
    reasons = without_own_draws(problem, Extremes.of(raw).why_undefined(settings.scale))
    reasons[np.isnan(raw).any(axis=1)] = "a search curve cannot do without its failed runs"
    indices, frequency = np.zeros((2, len(groups), len(raw))), (size - 1) // (2 * _HARMONICS)
    for row in np.flatnonzero(reasons == ""):
        outputs = on_scale(raw[row], settings.scale)
        curves = ((outputs - outputs.mean()) / np.ptp(outputs)).reshape(len(groups), size)
        with salib.fenced():
            by_input = [compute_orders(curve, size, _HARMONICS, frequency) for curve in curves]
        indices[..., row] = np.transpose(by_input)
    reasons[np.isnan(indices).any(axis=(0, 1))] = "the output is constant along a search curve"
    fields = {
        "S1": Field(indices[0], "First-order index (FAST)", ("parameter",)),
        "ST": Field(indices[1], "Total index (FAST)", ("parameter",)),
    }
    attrs = {"samples": size, "scale": settings.scale, "ranking": "ST"}
    publish(runner, problem, "fast", fields, groups.coordinates(problem), reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    return (
        f"Extended FAST indices{scale_in_words(attrs)} used {attrs['samples']} points per input, "
        "through SALib []."
    )


METHOD = Method(
    name="fast",
    label="FAST",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.SALIB,),
    ranks=Ranks(precedence=40, shares_variance=True),
    reserves=Reserved(for_cases=("S1", "ST"), in_every_study=True),
)
