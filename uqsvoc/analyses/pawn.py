"""PAWN: how far knowing an input moves the output's cumulative distribution."""

from functools import partial

from pydantic import Field as Setting

from uqsvoc.analyses import given_data, libraries
from uqsvoc.analyses.base import Runner
from uqsvoc.analyses.given_data import plan
from uqsvoc.problem.problem import Problem

__all__ = ["Settings", "plan", "run"]
REUSES_SAMPLE = True


class Settings(given_data.Settings):
    """The median Kolmogorov-Smirnov distance over slices of the Monte Carlo sample."""

    slices: int = Setting(10, ge=2, le=64)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    estimator = partial(libraries.pawn_indices, slices=settings.slices)
    given_data.run(problem, settings, runner, "pawn", "PAWN index", estimator)
