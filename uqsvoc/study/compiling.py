"""Whether a study is compiled. That follows from the study alone, never from the machine."""

import inspect
from dataclasses import replace

import numpy as np

from uqsvoc.compiler.program import WIDTH
from uqsvoc.problem.compiled import CompiledModel
from uqsvoc.problem.problem import Problem
from uqsvoc.sampling.designs import RandomPoints

FEWEST_RUNS = 1 << 24  # with fewer, numpy is done before the compiler would be
_NETWORKS = "uqsvoc.networks"


def compiled_if_large(problem: Problem, evaluations: int, function: object) -> Problem:
    """`function` is the user's own, if the study has one."""
    model, space, layout = problem.model, problem.space, problem.layout
    if evaluations * layout.case_count < FEWEST_RUNS or not space.columns or model.runs_elsewhere:
        return problem
    space.is_compiled = True
    if model.time is not None or (function is not None and not _uses_networks(function)):
        return problem
    compiled = CompiledModel(model, space, layout)
    if function is not None and not _traces_truly(problem, compiled):
        return problem
    return replace(problem, compiled=compiled)


def _uses_networks(function: object) -> bool:
    """Other functions are never traced: they were promised arrays."""
    if not inspect.isfunction(function):
        return False
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return "networks" in function.__code__.co_names or any(
        _NETWORKS in (getattr(each, "__name__", ""), getattr(each, "__module__", ""))
        for each in named
    )


def _traces_truly(problem: Problem, compiled: CompiledModel) -> bool:
    """A user's function may do anything that numpy can, and a trace cannot follow it all."""
    count, space = 4 * WIDTH, problem.space
    values = space.draw(RandomPoints(space.dimension, count, 0, "trial").points(0, count)).values
    try:
        expected = problem.counting_afresh().evaluate(values, count)
        found = np.empty((len(problem.layout.outputs) * problem.layout.case_count, count))
        compiled.fill(found, values)
    except Exception:
        return False
    return np.allclose(found, expected[: len(found)], rtol=1e-11, atol=0)
