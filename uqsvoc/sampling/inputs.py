"""All of a study's parameters across its cases, and the map from unit points to their values."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from uqsvoc.arrays import Array, Value
from uqsvoc.declarations import Parameter, Values
from uqsvoc.errors import InputError, unknown
from uqsvoc.sampling.dependence import Copula
from uqsvoc.sampling.distributions import Discrete, Distribution, Lognormal, Trimmed
from uqsvoc.sampling.marginal import Marginal


@dataclass(frozen=True, eq=False)
class Input:
    """One parameter. `cells` has an axis per case dimension, of length 1 where nothing changes."""

    parameter: Parameter
    cells: NDArray[np.object_]  # of Marginal

    @property
    def name(self) -> str:
        return self.parameter.name

    @cached_property
    def marginals(self) -> list[Marginal]:
        return self.cells.ravel().tolist()

    @cached_property
    def is_uncertain(self) -> bool:
        return not all(cell.is_fixed for cell in self.marginals)

    @cached_property
    def is_fitted(self) -> bool:
        return any(cell.fit for cell in self.marginals)

    @property
    def kind(self) -> str | None:
        kinds = {cell.statement.spec.kind for cell in self.marginals if not cell.is_fixed}
        return kinds.pop() if len(kinds) == 1 else None

    @property
    def fit_columns(self) -> tuple[str, ...]:
        return (f"{self.name}_fit_median", f"{self.name}_fit_gsd") if self.is_fitted else ()

    def gather(self, field: str) -> Array:
        """A field of every cell, with a sample axis of length 1."""
        column = np.array([getattr(cell, field) for cell in self.marginals])
        return column.reshape(*self.cells.shape, 1)

    @cached_property
    def nominal(self) -> Value:
        nominal = self.gather("nominal")
        return nominal if nominal.size > 1 else nominal.flat[0]

    @cached_property
    def _batches(self) -> list[tuple[list[int], Marginal, Distribution]]:
        """Cells of one family, stacked so that one call draws them all."""
        alike: dict[object, list[int]] = {}
        cells = self.marginals
        for at, cell in enumerate(cells):
            alone = cell.fit or isinstance(cell.distribution, Discrete | Trimmed)
            key = at if alone else (type(cell.distribution), cell.zero, cell.is_log10)
            alike.setdefault(key, []).append(at)
        batches = []
        for members in alike.values():
            stacked = cells[members[0]].distribution
            if len(members) > 1:
                fields = np.array([list(vars(cells[at].distribution).values()) for at in members])
                columns = [x[0] if (x == x[0]).all() else x[:, None] for x in fields.T]
                stacked = type(stacked)(*columns)
            batches.append((members, cells[members[0]], stacked))
        return batches

    def quantile(self, u: Array, *fit_points: Array) -> Array:
        def draw(cell: Marginal, stacked: Distribution) -> Array:
            if cell.fit:
                assert isinstance(stacked, Lognormal)
                u_mean, u_sigma = fit_points
                return cell.fit.quantile(
                    u, u_mean, u_sigma, float(stacked.low), float(stacked.high)
                )
            return cell.to_value(stacked.quantile(u))

        if len(self._batches) == 1:
            drawn = draw(*self._batches[0][1:])
            if self.cells.size == 1:
                return drawn
            return np.broadcast_to(drawn, (self.cells.size, len(u))).reshape(*self.cells.shape, -1)
        drawn = np.empty((self.cells.size, len(u)))
        for members, cell, stacked in self._batches:
            drawn[members] = draw(cell, stacked)
        return drawn.reshape(*self.cells.shape, len(u))


@dataclass(frozen=True)
class Column:
    """One coordinate of the unit cube: an uncertain input, or an unknown of an input's fit."""

    name: str
    long_name: str
    unit: str
    kind: str | None
    input: Input


@dataclass(frozen=True)
class Draw:
    """Parameter sets, and the unit points (after any dependence) that they came from."""

    points: Array
    values: Values


class InputSpace:
    def __init__(self, inputs: Sequence[Input], copula: Copula | None = None) -> None:
        self.inputs = {entry.name: entry for entry in inputs}
        self.copula = copula or Copula.of({})
        self.columns = [column for entry in inputs for column in _columns(entry)]
        self.names = [column.name for column in self.columns]
        self.row = {name: at for at, name in enumerate(self.names)}

    def nominal(self) -> Values:
        return Values({name: entry.nominal for name, entry in self.inputs.items()})

    def uncertain_name(self, written: str) -> str:
        """The uncertain input that a setting names."""
        name = written if written in self.inputs else written.removeprefix("log_")
        if name in self.row:
            return name
        if name in self.inputs:
            raise InputError(f"{name} is fixed; give it a distribution, or leave it out here")
        raise unknown("uncertain input", written, self.names)

    def couple(self, independent: Array) -> Array:
        if not self.copula.names:
            return independent
        rows = [self.row[name] for name in self.copula.names]
        points = independent.copy()
        points[rows] = self.copula.couple(independent[rows])
        return points

    def draw(self, independent: Array) -> Draw:
        return self.at(self.couple(independent))

    def at(self, points: Array) -> Draw:
        values = self.nominal()
        for name, entry in self.inputs.items():
            if entry.is_uncertain:
                values[name] = entry.quantile(*(points[row] for row in self.rows_of(entry)))
        return Draw(points, values)

    def rows_of(self, entry: Input) -> list[int]:
        return [self.row[name] for name in (entry.name, *entry.fit_columns)]

    def mix(self, base: Draw, donor: Draw, rows: Collection[int]) -> Values:
        """The base's parameter sets, with the given columns taken from the donor."""
        values = Values(base.values)
        for entry in {self.columns[row].input for row in rows}:
            if entry.is_fitted:
                points = [
                    (donor if row in rows else base).points[row] for row in self.rows_of(entry)
                ]
                values[entry.name] = entry.quantile(*points)
            else:
                values[entry.name] = donor.values[entry.name]
        return values

    def column_values(self, draw: Draw) -> Iterator[tuple[Column, Array]]:
        """Each column in its own unit. The unknowns of a fit are given as normal scores."""
        for column, points in zip(self.columns, draw.points, strict=True):
            is_input = column.name == column.input.name
            yield (
                column,
                np.asarray(draw.values[column.name]) if is_input else special.ndtri(points),
            )


def _columns(entry: Input) -> list[Column]:
    if not entry.is_uncertain:
        return []
    label = entry.parameter.long_name
    fitted = zip(entry.fit_columns, ("median", "GSD"), strict=False)
    return [
        Column(entry.name, label, entry.parameter.unit, entry.kind, entry),
        *(
            Column(name, f"{label}: fitted {what}", "", "uncertainty", entry)
            for name, what in fitted
        ),
    ]
