"""Runs a bundled study with some of its keys changed."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from uqsvoc.problem.layout import described
from uqsvoc.resources import STUDIES, read_shipped
from uqsvoc.study.checked import check
from uqsvoc.study.run import run
from uqsvoc.study.schema import StudyFile

Numbers: TypeAlias = dict[str, float | xr.DataArray]  # by the key of a claim
Computed: TypeAlias = tuple[Numbers, dict[str, xr.Dataset]]


def bundled(name: str) -> dict[str, Any]:
    return read_shipped(STUDIES / f"{name}.toml")


def results(
    keys: Mapping[str, Any], fixed: Mapping[str, Any] | None = None, **changes: Any
) -> xr.DataTree:
    """`fixed` replaces parameters in every case, and `changes` replace whole keys."""
    return run(
        check(StudyFile.check({**keys, **changes}), STUDIES, fixed or {}), scheduler="threads"
    )


def nominal(
    keys: Mapping[str, Any], fixed: Mapping[str, Any] | None = None, **changes: Any
) -> xr.Dataset:
    return node(results(keys, fixed, analyses={}, **changes), "nominal")


def room_input(keys: Mapping[str, Any], name: str) -> float:
    """The value, in the model's unit, that a study gives a parameter in all its cases."""
    checked = check(StudyFile.check({**keys, "analyses": {}}), STUDIES, {})
    (value,) = np.unique(checked.problem.space.inputs[name].nominal)
    return float(value)


def node(tree: xr.DataTree, path: str) -> xr.Dataset:
    return tree[path].to_dataset()


def named(values: xr.DataArray, long_name: str, unit: str = "") -> xr.DataArray:
    return values.drop_attrs(deep=False).assign_attrs(described(long_name, unit))


def two_rankings(local: xr.Dataset, sobol: xr.Dataset) -> xr.Dataset:
    """The ±10 % coefficient and the total index of every parameter that has a spread."""
    coefficient = local.coefficient.reset_coords(drop=True).sel(parameter=sobol.parameter.values)
    return sobol[["ST", "ST_low", "ST_high"]].drop_vars("members").assign(coefficient=coefficient)
