"""Morris screening: which inputs matter at all, from few runs."""

from typing import Literal

import numpy as np
from pydantic import Field as Setting

from uqsvoc.analyses.shared import salib
from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.points import evaluate_points
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import Grouped, scale_in_words
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.undefined import Extremes, on_scale, without_own_draws
from uqsvoc.core import references
from uqsvoc.core.arrays import Array, Integers
from uqsvoc.core.notes import caution, routine
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.designs import stream
from uqsvoc.sampling.distributions import Discrete
from uqsvoc.stats import morris


class Settings(Grouped):
    """Elementary effects, per whole range of an input's quantiles."""

    samples: int = Setting(64, ge=2, le=100_000)
    """The number of trajectories."""
    levels: int = Setting(8, ge=2, le=1000, multiple_of=2)
    """The number of values that each input can take. It must be even."""
    step: Literal["varied", "half"] = "varied"
    """Whether a step goes to any other level, or always over half the range as in SALib."""


def _groups(problem: Problem, settings: Settings) -> Groups:
    return Groups.of(problem, settings.groups).require_independence(problem, "Morris")


def plan(problem: Problem, settings: Settings) -> Cost:
    count = len(_groups(problem, settings))
    is_grouped = bool(settings.groups) or count < len(problem.space.columns)
    runs = settings.samples * (count + 1)
    require_memory(runs * (problem.layout.size + len(problem.space.columns)))
    notes = [routine("sigma is undefined (NaN) for a group of inputs")] if is_grouped else []
    for column in problem.space.columns:
        choices = [
            c.distribution for c in column.input.marginals if isinstance(c.distribution, Discrete)
        ]
        if any(
            choice.weights[choice.weights > 0].min() * settings.levels < 0.999 for choice in choices
        ):
            notes.append(
                caution(
                    f"{settings.levels} levels may miss the rarer values of {column.name}",
                    "raise levels",
                )
            )
    return Cost(runs, 2 * count * problem.layout.size, notes)


def _half_steps(group_of: Integers, count: int, levels: int, rng: np.random.Generator) -> Array:
    """Morris's own trajectories, from SALib."""
    with salib.fenced():
        from SALib.sample.morris import sample

        return sample(salib.unit_cube(len(group_of), group_of), count, levels, seed=rng).T


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups, levels = _groups(problem, settings), settings.levels
    rng = np.random.default_rng(stream(problem.seed, "morris"))
    lay_out = _half_steps if settings.step == "half" else morris.trajectories
    grid = lay_out(groups.of_row, settings.samples, levels, rng)
    # The grid's ends would be infinite, so each level is the middle of its share of probability.
    raw = evaluate_points(runner, problem, "morris", (grid * (levels - 1) + 0.5) / levels)
    reasons = without_own_draws(problem, Extremes.of(raw).why_undefined(settings.scale))
    effects = np.zeros((2, len(groups), len(raw)))
    for row in np.flatnonzero(reasons == ""):
        whole = ~np.isnan(raw[row]).reshape(settings.samples, -1).any(axis=1)
        if whole.sum() < 2:
            reasons[row] = "too many runs failed"
            continue
        kept = np.repeat(whole, len(groups) + 1)
        outputs = on_scale(raw[row, kept], settings.scale)
        effects[..., row] = morris.elementary_effects(groups.of_row, grid[:, kept], outputs)
    unit = "{}" if settings.scale == "linear" else ""
    fields = {
        "mu_star": Field(effects[0], "Morris μ*: mean absolute effect", ("parameter",), unit),
        "sigma": Field(effects[1], "Morris σ: spread of the effects", ("parameter",), unit),
    }
    attrs = {"samples": settings.samples, "scale": settings.scale, "ranking": "mu_star"}
    attrs["step"] = settings.step
    publish(runner, problem, "morris", fields, groups.coordinates(problem), reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    steps = "steps of every length" if attrs.get("step") == "varied" else "steps of half the range"
    return (
        f"Morris screening []{scale_in_words(attrs)} used {attrs['samples']} trajectories "
        f"with {steps}, and its measures are defined as in SALib []."
    )


METHOD = Method(
    name="morris",
    label="Morris",
    is_named_after_someone=True,
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.MORRIS_1991, references.SALIB),
    ranks=Ranks(precedence=80),
    reserves=Reserved(for_cases=("sigma",), in_every_study=True),
)
