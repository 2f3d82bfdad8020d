"""The homes that a study's tables describe, and drawing each one's columns together."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from uqsvoc.errors import InputError, located
from uqsvoc.problem.problem import Homes
from uqsvoc.sampling.fitting import Observations
from uqsvoc.sampling.inputs import Input
from uqsvoc.sampling.measured import Measured
from uqsvoc.study.columns import Columns, checked, own_parameters


def _by_home(
    labels: Sequence[str], cells: Sequence[Observations | None], shape: tuple[int, ...]
) -> Measured:
    position = {label: at for at, label in enumerate(labels)}
    values = np.full((len(cells), len(labels)), np.nan)
    censored = np.zeros(values.shape, dtype=bool)
    for at, found in enumerate(cells):
        if found is not None:
            homes = [position[label] for label in found.labels]
            values[at, homes], censored[at, homes] = found.values, found.censored
    return Measured(values.reshape(*shape, -1), censored.reshape(*shape, -1))


def measured_homes(
    columns: Columns, inputs: Sequence[Input], forced: Collection[str]
) -> Homes | None:
    """Each home's own values: the columns that are fitted, and those that name a parameter."""
    if not columns.sheets:
        return None
    labels = tuple(dict.fromkeys(home for _, sheet in columns.sheets for home in sheet.homes))
    found: dict[str, Measured] = {}
    censored, has_level = np.zeros(len(labels), bool), np.ones(len(labels), bool)
    for entry in inputs:
        if any(cells := [cell.observations for cell in entry.marginals]):
            found[entry.name] = own = _by_home(labels, cells, entry.cells.shape)
            censored = censored | own.censored
            # Without its own level a home has no estimate; without its own area it has one.
            if entry.name.endswith("concentration"):
                has_level = has_level & ~np.isnan(own.values)
    parameters = {e.name: e.parameter for e in inputs if e.name not in (*found, *forced)}
    for file_name, sheet in columns.sheets:
        with located(file_name):
            for name, series in own_parameters(sheet, parameters).items():
                values = checked(sheet, series, parameters[name], None)
                if values.censored.any():
                    raise InputError(f"'{series.name}' needs values, not limits")
                own = _by_home(labels, [values], ())
                earlier = found.get(name, own).values
                found[name] = replace(
                    own, values=np.where(np.isnan(own.values), earlier, own.values)
                )
    return Homes(labels, found, censored, has_level)


def tied_together(inputs: Sequence[Input], homes: Homes) -> list[Input]:
    """The inputs, with those that were measured following the home that each sample picks."""
    first = next((entry.name for entry in inputs if entry.name in homes.columns), None)
    if first is None:
        return list(inputs)
    order, tied = homes.columns[first].homes_in_order(), []
    for entry in inputs:
        if entry.name in homes.columns:
            own = homes.columns[entry.name].of_homes(order)
            entry = replace(entry, measured=own.for_every_cell(entry.cells.shape), own_axis=None)
        tied.append(entry)
    return tied
