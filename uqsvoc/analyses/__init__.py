"""The methods. Each module has `Settings`, `plan` and `run`; a new one is one line here.

`plan(problem, settings)` checks the request and returns its `Cost`, before any work.
`run(problem, settings, runner)` writes the method's result nodes.
"""

import importlib
from types import ModuleType

from uqsvoc.errors import unknown

# In running order: those that reuse the Monte Carlo sample come after it.
ANALYSES = (
    "monte_carlo",
    "local",
    "regression",
    "sobol",
    "shapley",
    "morris",
    "fast",
    "pce",
    "delta",
    "pawn",
    "nested",
    "factors",
    "homes",
)


def analysis(name: str) -> ModuleType:
    if name not in ANALYSES:
        raise unknown("analysis", name, ANALYSES)
    return importlib.import_module(f"uqsvoc.analyses.{name}")
