"""The homes that a study's tables describe, and drawing each one's columns together."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from uqsvoc.core.arrays import Array, Integers
from uqsvoc.core.declarations import Model
from uqsvoc.core.errors import InputError, listing, located, unknown
from uqsvoc.core.notes import Notes
from uqsvoc.problem.problem import Grouping, Homes
from uqsvoc.sampling.inputs import Input
from uqsvoc.stats.censored import CensoredValues
from uqsvoc.study.measurements.columns import Columns, own_parameters, read_series
from uqsvoc.study.parameters.specifications import Specifications
from uqsvoc.study.schema import StudyFile
from uqsvoc.tables.lab_sheets import visits
from uqsvoc.tables.lab_sheets.measurements import Measurements

_MOST_GROUPS = 12


def _by_home(
    homes: visits.Joined, cells: Sequence[CensoredValues | None], shape: tuple[int, ...]
) -> CensoredValues:
    values = np.full((len(cells), len(homes.visits)), np.nan)
    bound = values.copy()
    for at, found in enumerate(cells):
        if found is not None:
            own = [homes.position[label] for label in found.labels]
            values[at, own], bound[at, own] = found.values, found.bound
    return CensoredValues(values.reshape(*shape, -1), bound.reshape(*shape, -1))


def _grouping(homes: visits.Joined) -> Grouping | None:
    if not (groups := homes.groups):
        return None
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise InputError(
            f"the homes fall into {len(groups)} group(s), {listing(groups, 4)}, "
            f"and it takes 2 to {_MOST_GROUPS}",
            "choose a column with a few classes, such as old and new",
        )
    if len(groups) == len(homes.visits):
        raise InputError("every home is a group of its own", "choose a column with a few classes")
    household = np.unique([visit.home for visit in homes.visits], return_inverse=True)[1]
    return Grouping(
        tuple(groups), np.array([groups.index(x.group) for x in homes.visits]), household
    )


def measured_homes(
    model: Model,
    sheets: Sequence[tuple[str, Measurements]],
    inputs: Sequence[Input],
    forced: Collection[str],
) -> Homes | None:
    """Each home's own values: the columns that are fitted, and those that name a parameter."""
    if not sheets:
        return None
    homes = visits.join(sheet.visits for _, sheet in sheets)
    found: dict[str, CensoredValues] = {}
    has_level, has_an_earlier = np.ones(len(homes.visits), bool), np.zeros(1, bool)
    for entry in inputs:
        if any(cells := [cell.observations for cell in entry.marginals]):
            found[entry.name] = own = _by_home(homes, cells, entry.cells.shape)
            # Without its own level a home has no estimate; without its own area it has one.
            if entry.name in model.inferred_from or entry.parameter.is_level:
                is_taken = ~np.isnan(entry.gather("nominal")) & ~has_an_earlier
                has_level = has_level & ~(is_taken & np.isnan(own.values))
                has_an_earlier = has_an_earlier | (is_taken & entry.parameter.has_alternatives)
    parameters = {e.name: e.parameter for e in inputs if e.name not in (*found, *forced)}
    for file_name, sheet in sheets:
        with located(file_name):
            for name, series in own_parameters(sheet, parameters).items():
                values = read_series(sheet, series, parameters[name], None, is_of_the_house=True)
                if values.is_censored.any():
                    raise InputError(f"'{series.name}' needs values, not limits")
                own = _by_home(homes, [values], ())
                merged = np.where(np.isnan(own.values), found.get(name, own).values, own.values)
                found[name] = CensoredValues(merged, merged)
    return Homes(homes.labels, found, has_level, _grouping(homes))


def _in_order(levels: Array) -> Integers:
    """The homes from low to high, so that nearby points of a design pick similar ones."""
    rows = levels.reshape(-1, levels.shape[-1])
    ranks = np.where(np.isnan(rows), np.inf, rows).argsort(axis=1).argsort(axis=1)
    return ranks.mean(axis=0).argsort(kind="stable")


def _tied(inputs: Sequence[Input], homes: Homes) -> list[Input]:
    """The inputs, with those that were measured following the home that each sample picks."""
    first = next((entry.name for entry in inputs if entry.name in homes.columns), None)
    if first is None:
        return list(inputs)
    order, tied = _in_order(homes.columns[first].values), []
    for entry in inputs:
        if entry.name in homes.columns:
            own = homes.columns[entry.name][..., order]
            entry = replace(entry, measured=own.broadcast_to(entry.cells.shape), own_axis=None)
        tied.append(entry)
    return tied


def note_if_apart(study: StudyFile, inputs: Sequence[Input], notes: Notes) -> None:
    from_tables = _from_tables(inputs)
    if len(from_tables) > 1 and study.homes_together is None:
        notes.caution(
            f"{listing(from_tables)} are drawn independently, as if from different homes",
            "homes_together = true keeps each home's values together",
        )


def _from_tables(inputs: Sequence[Input]) -> list[str]:
    return [entry.name for entry in inputs if any(cell.observations for cell in entry.marginals)]


def drawn_together(
    study: StudyFile,
    model: Model,
    inputs: Sequence[Input],
    specifications: Specifications,
    columns: Columns,
) -> tuple[list[Input], Homes | None]:
    """A column that names a parameter beats a default or a shipped set, but not the study."""
    by_name, notes = {entry.name: entry.parameter for entry in inputs}, specifications.notes
    listed = set(study.homes_together) if isinstance(study.homes_together, list) else None
    if listed is not None:
        for name in listed - by_name.keys():
            with located("homes_together"):
                raise unknown("parameter", name, by_name)
        kept_out = by_name.keys() - listed
    else:
        kept_out = {key.removeprefix("log_") for key in specifications.keys_with_values()}
    kept_out = (kept_out - set(_from_tables(inputs))) | specifications.forced()
    for file_name, sheet in columns.sheets:
        with located(file_name):
            for name, series in own_parameters(sheet, by_name).items():
                unused = f"so the column '{series.name}' is not used"
                if name in specifications.forced():
                    notes.routine(f"the study sets {name}, {unused}")
                elif name in kept_out and listed is not None:
                    notes.routine(f"homes_together does not list {name}, {unused}")
                elif name in kept_out:
                    notes.caution(
                        f"the study sets {name}, {unused}",
                        "to use each home's own value, list every parameter that comes from the "
                        f'sheet, as in homes_together = ["{name}", ...]',
                    )
    homes = measured_homes(model, columns.sheets, inputs, kept_out)
    if homes is None:
        return list(inputs), None
    _check_join(columns.sheets, notes)
    return _tied(inputs, homes), homes


def _check_join(sheets: Sequence[tuple[str, Measurements]], notes: Notes) -> None:
    visits.describe(visits.join(sheet.visits for _, sheet in sheets), notes)
    named = (dict.fromkeys(visit.home for visit in sheet.visits.values()) for _, sheet in sheets)
    counts = Counter(home for homes in named for home in homes)
    shared, names = [home for home in counts if counts[home] > 1], listing(x for x, _ in sheets)
    if any(sheet.unnamed_homes.intersection(shared) for _, sheet in sheets):
        raise InputError(
            f"{names} do not name their homes, so their rows cannot be paired; "
            "add a column called home to each, or set homes_together = false"
        )
    if len(sheets) > 1:
        notes.routine(
            f"{len(shared)} of the {len(counts)} homes have the same name "
            f"in more than one of {names}, and are taken as the same home"
        )
