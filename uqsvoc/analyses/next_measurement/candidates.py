"""The measurements that are weighed, each with its error."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field as Setting

from uqsvoc.core import units
from uqsvoc.core.arrays import Array
from uqsvoc.core.errors import InputError, located, unknown
from uqsvoc.core.validation import Keys
from uqsvoc.problem.problem import Problem
from uqsvoc.sampling.specification import Quantity


class Error(Keys):
    """Of a measurement. With neither key it is exact."""

    gsd: float | None = Setting(default=None, ge=1)
    sd: Quantity = None


class Settings(Keys):
    """The share of the variance that each possible measurement is expected to remove."""

    candidates: dict[str, Error] = Setting(default_factory=dict)
    """The inputs or outputs that you could measure, each with its error as a gsd or an sd."""
    samples: int = Setting(8192, ge=256, le=1 << 20)
    """The number of simulated measurements."""
    scale: Literal["linear", "log"] | None = None
    """Either linear or log. The default is log for dust-to-emission, and otherwise linear."""


@dataclass(frozen=True)
class Candidate:
    name: str
    action: str
    error: str
    is_output: bool
    log_sd: float = 0.0
    sd: float = 0.0

    def measured(self, true: Array, noise: Array) -> Array:
        return true * np.exp(self.log_sd * noise) + self.sd * noise


def already_measured(problem: Problem) -> set[str]:
    """What has been measured in the home whose result is to be narrowed."""
    from_tables = {
        entry.name for entry in problem.space.measured if entry.is_measured_in_every_home
    }
    levels = [problem.space.inputs[name] for name in problem.model.inferred_from]
    return from_tables | {entry.name for entry in levels if entry.kind == "variability"}


def _candidate(problem: Problem, written: str, error: Error, action: str = "") -> Candidate:
    outputs = {output.name: output for output in problem.model.outputs}
    if (
        is_output := written in outputs
        and written not in problem.space.row.keys() - already_measured(problem)
    ):
        name, unit, label = written, outputs[written].unit, outputs[written].long_name
        if outputs[name].series:
            raise InputError("a series is no single measurement; name its mean or its peak")
    elif written in problem.space.inputs or written.removeprefix("log_") in problem.space.inputs:
        name = problem.space.uncertain_name(written)
        column = problem.space.columns[problem.space.row[name]]
        unit, label = column.unit, column.long_name
    else:
        raise unknown("input or output", written, [*problem.space.names, *outputs])
    found = Candidate(
        name, action or f"measuring {name if label == name else label.lower()}", "none", is_output
    )
    if error.gsd is not None and error.sd is not None:
        raise InputError("give gsd or sd, not both")
    if error.gsd is not None:
        return replace(found, error=f"gsd {error.gsd:g}", log_sd=float(np.log(error.gsd)))
    if error.sd is None:
        return found
    number, stated_unit = units.split_quantity(error.sd, unit)
    sd = abs(number) * units.conversion(stated_unit, unit)[0]
    found = replace(found, error=f"sd {error.sd}")
    return replace(found, sd=sd) if name == written else replace(found, log_sd=sd * np.log(10))


def candidates_of(problem: Problem, settings: Settings) -> list[Candidate]:
    found, space = [], problem.space
    for name, error in settings.candidates.items():
        with located(f"candidates.{name}"):
            found.append(_candidate(problem, name, error))
    if not found:
        free = [
            name
            for name in space.names
            if name in space.inputs and name not in already_measured(problem)
        ]
        offered = {*free, *(output.name for output in problem.model.outputs)}
        usual = [each for each in problem.model.measurable if each.name in offered]
        found = [_candidate(problem, each.name, Error(gsd=each.gsd), each.action) for each in usual]
        found = found or [_candidate(problem, name, Error()) for name in free]
    if not (found and space.columns):
        raise InputError("nothing is uncertain: give at least one parameter a distribution")
    return found


def scale_of(problem: Problem, settings: Settings) -> str:
    return settings.scale or ("log" if problem.model.measurable else "linear")
