"""Two-dimensional Monte Carlo: how homes differ, inside what we do not know."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from pydantic import Field as Setting

from uqsvoc import units
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Reserved, View
from uqsvoc.analyses.shared.percentiles import STANDARD, of_last_axis
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import Percent
from uqsvoc.analyses.shared.sizes import require_memory, rounded_up
from uqsvoc.analyses.shared.undefined import reasons_where
from uqsvoc.arrays import Array
from uqsvoc.errors import InputError, listing, located, unknown
from uqsvoc.problem.layout import Field, described, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.sampling.stated import Quantity
from uqsvoc.validation import Keys

_KINDS = ("uncertainty", "variability")


class Settings(Keys):
    """Percentiles over homes, each with a 90 % interval for what is not known."""

    uncertainty: int = Setting(256, ge=1, le=1 << 16)
    """Outer samples."""
    variability: int = Setting(1024, ge=1, le=1 << 20)
    """Inner samples."""
    percentiles: list[Percent] = []
    """Wanted besides the 5th, 25th, 50th, 75th and 95th."""
    thresholds: dict[str, Quantity] = Setting(default_factory=dict)
    """By output: a level whose chance of being exceeded is wanted."""


def _sizes(settings: Settings) -> list[tuple[int, list[str]]]:
    return [rounded_up(getattr(settings, kind), 16, kind) for kind in _KINDS]


def _thresholds(problem: Problem, settings: Settings) -> Array:
    slots = {slot.name: slot for slot in problem.layout.slots}
    levels = np.full(problem.layout.size, np.nan)
    for name, stated in settings.thresholds.items():
        with located(f"thresholds.{name}"):
            if name not in slots:
                raise unknown("output", name, slots)
            levels[slots[name].rows] = units.to_unit(stated, slots[name].output.unit)
    return levels


def plan(problem: Problem, settings: Settings) -> Cost:
    kinds = {column.name: column.kind for column in problem.space.columns}
    if unmarked := [name for name, kind in kinds.items() if kind is None]:
        raise InputError(
            f'mark {listing(unmarked)} with kind = "variability" (homes differ) '
            'or "uncertainty" (we do not know), the same in every case'
        )
    for first, second in problem.space.copula.pairs:
        if kinds[first] != kinds[second]:
            raise InputError(f"{first} and {second} are correlated, so they must be of one kind")
    _thresholds(problem, settings)
    (outer, outer_notes), (inner, inner_notes) = _sizes(settings)
    require_memory((inner + 8 * outer) * (problem.layout.size + problem.input_numbers))
    lacking = [f"no input is marked as {kind}" for kind in _KINDS if kind not in kinds.values()]
    return Cost(
        outer * inner, outer * inner * problem.layout.size, outer_notes + inner_notes + lacking
    )


@dataclass(frozen=True)
class _Statistics:
    percentiles: Array  # (outer sample, percentile, row)
    exceeding: Array  # (outer sample, row): the share of homes above the threshold


@dataclass(frozen=True)
class _Result:
    outputs: Array  # (outer sample, home, row)
    statistics: _Statistics


@dataclass(frozen=True)
class _Populations:
    outer: SobolPoints
    inner: SobolPoints
    per_block: int
    homes: int
    percents: Array
    thresholds: Array

    def __call__(self, problem: Problem, index: int) -> _Result:
        varies = np.array([column.kind == "variability" for column in problem.space.columns], bool)
        points = np.empty((len(varies), self.per_block, self.homes))
        points[varies] = self.inner.points(0, self.homes)[:, None]
        points[~varies] = self.outer.points(index * self.per_block, (index + 1) * self.per_block)[
            ..., None
        ]
        count = self.per_block * self.homes
        values = problem.space.draw(points.reshape(len(varies), count)).values
        outputs = problem.evaluate(values, count).reshape(-1, self.per_block, self.homes)
        over = (outputs > self.thresholds[:, None, None]).sum(axis=-1)
        counted = np.isfinite(outputs).sum(axis=-1)
        statistics = _Statistics(
            of_last_axis(outputs, self.percents).transpose(2, 0, 1),
            (over / np.where(counted, counted, np.nan)).T,
        )
        return _Result(outputs.transpose(1, 2, 0), statistics)


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    layout, sizes = problem.layout, [size for size, _ in _sizes(settings)]
    outer, inner = (
        SobolPoints(sum(c.kind == kind for c in problem.space.columns), size, problem.seed, kind)
        for kind, size in zip(_KINDS, sizes, strict=True)
    )
    per_block = min(sizes[0], max(1, problem.block_size(batches=4) // sizes[1]))
    percents = np.array(sorted({*STANDARD, *settings.percentiles}))
    thresholds = _thresholds(problem, settings)
    stored = {}
    for slot in layout.slots:
        attrs = described(slot.output.long_name, slot.output.unit)
        dims, shape = (*_KINDS, *slot.dims), (*sizes, *slot.shape)
        stored[slot.name] = runner.array(f"nested/{slot.name}", dims, shape, per_block, attrs)

    def keep(state: _Statistics, index: int, result: _Result) -> _Statistics:
        part = slice(index * per_block, (index + 1) * per_block)
        for slot in layout.slots:
            block = result.outputs[..., slot.rows]
            stored[slot.name][part] = block.reshape(*block.shape[:2], *slot.shape)
        state.percentiles[part] = result.statistics.percentiles
        state.exceeding[part] = result.statistics.exceeding
        return state

    task = _Populations(outer, inner, per_block, sizes[1], percents, thresholds)
    state = _Statistics(
        np.zeros((sizes[0], len(percents), layout.size)), np.zeros((sizes[0], layout.size))
    )
    state = runner.fold("nested", task, range(sizes[0] // per_block), keep, state)

    def with_interval(
        name: str, label: str, values: Array, dims: tuple[str, ...], unit: str
    ) -> dict[str, Field]:
        middle, low, high = of_last_axis(np.moveaxis(values, 0, -1), [50, 5, 95])
        return {
            name: Field(middle, label, dims, unit),
            f"{name}_low": Field(low, f"{label}: lower 90 % limit", dims, unit),
            f"{name}_high": Field(high, f"{label}: upper 90 % limit", dims, unit),
        }

    fields = with_interval(
        "value", "Percentile over homes", state.percentiles, ("percentile",), "{}"
    )
    if settings.thresholds:
        exceeding = np.where(np.isnan(thresholds), np.nan, state.exceeding)
        fields |= with_interval(
            "exceeding", "Share of homes above the threshold", exceeding, (), ""
        )
        fields["chance"] = Field(
            np.ma.masked_invalid(exceeding).mean(axis=0).filled(np.nan),
            "Chance that a home is above the threshold",
        )
        fields["threshold"] = Field(thresholds, "Threshold", unit="{}")
    attrs = dict(zip(_KINDS, sizes, strict=True))
    runner.write("nested", xr.Dataset(coords=layout.used_coordinates(), attrs=attrs))
    reasons = reasons_where(np.isnan(fields["value"].data[0]), "no run has a value")
    coordinates = {"percentile": labelled("percentile", percents, "Percentile", "%")}
    publish(runner, problem, "nested_summary", fields, coordinates, reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    return (
        "Variability and uncertainty were kept apart in a two-dimensional Monte Carlo simulation "
        f"of {attrs['uncertainty']} by {attrs['variability']} samples."
    )


METHOD = Method(
    name="nested",
    label="Nested",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    view=View.PERCENTILE_HOMES,
    summary_node="nested_summary",
    reserves=Reserved(
        for_cases=("percentile", "value", "threshold", "chance"),
        for_cases_and_outputs=("uncertainty", "variability"),
        in_every_study=True,
    ),
)
