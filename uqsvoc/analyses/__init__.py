"""The methods. Each module has `Settings`, `plan` and `run`; a new one is one line here.

`plan(problem, settings)` checks the request and returns its `Cost`, before any work.
`run(problem, settings, runner)` writes the method's result nodes.
"""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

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
DEFAULT_ANALYSES: Mapping[str, Any] = {"monte_carlo": {}, "local": {}}


def analysis(name: str) -> ModuleType:
    if name not in ANALYSES:
        raise unknown("analysis", name, ANALYSES)
    return importlib.import_module(f"uqsvoc.analyses.{name}")


def with_implied(stated: Mapping[str, Any]) -> dict[str, Any]:
    """The stated analyses, and Monte Carlo if one of them reuses its sample."""
    known = (analysis(name) for name in stated if name in ANALYSES)
    reuses_sample = any(getattr(module, "REUSES_SAMPLE", False) for module in known)
    return {"monte_carlo": {}, **stated} if reuses_sample else dict(stated)
