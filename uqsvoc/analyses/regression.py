"""Stepwise regression on the Monte Carlo sample (Shin et al. 2014, section 2.3.2).

Inputs enter and leave by their partial F test. Each one kept contributes its squared correlation
with the output, as a percentage of the sum over those kept.
"""

from collections.abc import Iterator

import numpy as np
from pydantic import Field as Setting
from scipy import special

from uqsvoc import references
from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import Scaled, scale_in_words
from uqsvoc.analyses.shared.sizes import require_memory
from uqsvoc.analyses.shared.undefined import Extremes, on_scale, without_own_draws
from uqsvoc.arrays import Array
from uqsvoc.problem.layout import Field, Slot
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.space import Column

_POOR_FIT = 0.7


class Settings(Scaled):
    """Stepwise regression. The log scale also takes the logarithm of every positive input."""

    significance: float = Setting(0.05, gt=0, lt=1)
    """The p-value below which an input is kept."""


def plan(problem: Problem, settings: Settings) -> Cost:
    inputs, layout = len(Groups.singly(problem)), problem.layout
    require_memory(len(layout.slots) * layout.case_count * inputs**2)
    notes = [
        f"a line cannot follow the seed {name}, so its noise is not ranked; use sobol for that"
        for name in problem.space.seeds
    ]
    return Cost(0, inputs * layout.size, notes)


class _Moments:
    """Sums of products of inputs (x) and one output (y) by case, about the first block's means."""

    def __init__(self) -> None:
        self.xx: Array = np.zeros(())
        self.xy: Array = np.zeros(())
        self.yy: Array = np.zeros(())
        self._centre: Array | None = None

    def add(self, x: Array, y: Array, xx: Array) -> None:
        """x is (case, ones and inputs, sample), xx its products, and y (case, time, sample)."""
        empty = np.asarray(np.isnan(y).all(axis=-1, keepdims=True))
        y = np.where(empty & ~empty.all(axis=1, keepdims=True), 0, y)  # times that have no value
        failed = np.isnan(y).any(axis=1, keepdims=True)
        if failed.any():
            x = np.where(failed, 0, x)
            xx = x @ x.mT
        if self._centre is None:
            spread = Extremes.of(y).spread
            self._unit = np.where(spread > 0, spread, 1)[..., None]
            self._centre = np.nansum(y, -1, keepdims=True) / np.maximum(xx[:, :1, :1], 1)
        y = np.where(failed, 0, (y - self._centre) / self._unit)
        self.xx, self.xy = self.xx + xx, self.xy + y @ x.mT
        self.yy = self.yy + np.einsum("ctn,ctn->ct", y, y)

    def correlations(self) -> Iterator[tuple[Array, int]]:
        """For each row, the correlation matrix with the output last, and the sample count."""
        for xx, by_time, squares in zip(self.xx, self.xy, self.yy, strict=True):
            for xy, yy in zip(by_time, squares, strict=True):
                sums = np.block([[xx, xy[:, None]], [xy, yy]])
                count = max(sums[0, 0], 1)
                covariance = sums[1:, 1:] - np.outer(sums[0, 1:], sums[0, 1:]) / count
                varies = covariance.diagonal() > 1e-12 * sums.diagonal()[1:]
                scale = varies / np.sqrt(np.where(varies, covariance.diagonal(), 1))
                yield covariance * np.outer(scale, scale), int(count)


class _Regressors:
    """The inputs by case, centred and scaled as they were in the first block."""

    def __init__(self, problem: Problem, scale: str) -> None:
        self._problem, self._standard = problem, dict[str, tuple[Array, Array]]()
        ends = np.repeat([[2.0**-60, 0.5]], len(problem.space.columns), axis=0)
        self._logged = {
            column.name: scale == "log" and not _can_be_zero(column, lowest)
            for column, lowest in problem.space.column_values(problem.space.at(ends))
        }

    def __call__(self, points: Array) -> Array:
        space, count = self._problem.space, points.shape[1]
        x = np.ones((*self._problem.layout.case_shape, len(space.columns) + 1, count))
        for row, (column, values) in enumerate(space.column_values(space.draw(points)), 1):
            values = np.log(values) if self._logged[column.name] else values
            if np.isnan(column.input.nominal).any():  # a case lacks it
                values = np.nan_to_num(values)
            if column.name not in self._standard:
                spread = np.ptp(values, axis=-1, keepdims=True)
                centre = np.median(values, axis=-1, keepdims=True)
                self._standard[column.name] = centre, np.where(spread > 0, spread, 1)
            centre, spread = self._standard[column.name]
            x[..., row, :] = (values - centre) / spread
        return x


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    layout, sample, groups = problem.layout, runner.sample, Groups.singly(problem)
    regressors = _Regressors(problem, settings.scale)
    moments = {slot.name: _Moments() for slot in layout.slots}
    seen = Extremes.unseen()
    piece = problem.block_size(layout.case_count * len(groups))
    for start, stop in sample.blocks():
        outputs, points = sample.read(start, stop), sample.design.points(start, stop)
        seen = seen.including(Extremes.of(outputs))
        outputs = on_scale(outputs, settings.scale)
        for at in range(0, stop - start, piece):
            x, shared = regressors(points[:, at : at + piece]), {}
            for slot in layout.slots:
                is_total = slot.combine == "total"
                if is_total not in shared:
                    shared[is_total] = _by_case(x, slot)
                own, products = shared[is_total]
                y = outputs[slot.rows, at : at + piece].reshape(len(own), -1, own.shape[-1])
                moments[slot.name].add(own, y, products)

    fits = [
        stepwise(matrix, count, settings.significance)
        for slot in layout.slots
        for matrix, count in moments[slot.name].correlations()
    ]
    contribution, correlation, r_squared = (np.array(part).T for part in zip(*fits, strict=True))
    reasons = without_own_draws(problem, seen.why_undefined(settings.scale))
    if (poor := (r_squared < _POOR_FIT) & (reasons == "")).any():
        runner.note(
            f"a straight line explains under {100 * _POOR_FIT:.0f} % of the variance "
            f"of {layout.describe_rows(poor)}, so the contributions can mislead; "
            + ('try scale = "log"' if settings.scale == "linear" else "trust Sobol indices instead")
        )
    fields = {
        "contribution": Field(contribution, "Contribution to variance", ("parameter",), "%"),
        "correlation": Field(correlation, "Correlation with the output", ("parameter",)),
        "r_squared": Field(r_squared, "R² of the stepwise fit"),
    }
    attrs = {"samples": sample.size, "ranking": "contribution", **settings.model_dump()}
    publish(runner, problem, "regression", fields, groups.coordinates(problem), reasons, attrs)


def _can_be_zero(column: Column, lowest: Array) -> bool:
    measured = column.input.measured
    return bool(np.any(lowest <= 0) or (measured is not None and np.any(measured.values <= 0)))


def _by_case(x: Array, slot: Slot) -> tuple[Array, Array]:
    """A total is regressed on each input's mean over the summed cases, which share their draws."""
    x = (x.mean(axis=slot.axis) if slot.combine == "total" else x).reshape(-1, *x.shape[-2:])
    return x, x @ x.mT


def stepwise(correlations: Array, count: int, significance: float) -> tuple[Array, Array, float]:
    """Percent contributions, correlations and R², by the sweep operator."""
    swept, kept = correlations.copy(), np.zeros(len(correlations) - 1, dtype=bool)
    for _ in range(4 * len(kept)):
        residual, pivots = max(swept[-1, -1], 1e-14), abs(swept.diagonal()[:-1])
        change = np.where(pivots > 1e-10, swept[:-1, -1] ** 2 / np.maximum(pivots, 1e-10), 0)
        freedom = count - 1 - kept.sum() - ~kept
        left = np.where(kept, residual, np.maximum(residual - change, 1e-14))
        p_values = special.fdtrc(1, np.maximum(freedom, 1), change / left * np.maximum(freedom, 0))
        if (leaving := kept & (p_values >= significance)).any():
            chosen = np.where(leaving, p_values, -1).argmax()
        elif (entering := ~kept & (p_values < significance) & (change > 1e-13)).any():
            chosen = np.where(entering, change, -1).argmax()
        else:
            break
        pivot, column = swept[chosen, chosen], swept[:, chosen].copy()
        swept -= np.outer(column, column) / pivot
        swept[chosen] = swept[:, chosen] = column / abs(pivot)
        swept[chosen, chosen] = -1 / pivot
        kept[chosen] = ~kept[chosen]
    pairwise = correlations[:-1, -1]
    squares = kept * pairwise**2
    return 100 * squares / (squares.sum() or 1), pairwise, float(np.clip(1 - swept[-1, -1], 0, 1))


def _sentence(attrs: Attributes) -> str:
    return (
        f"Contributions to the variance{scale_in_words(attrs)} come "
        f"from a stepwise linear regression (p < {attrs['significance']}) []."
    )


METHOD = Method(
    name="regression",
    label="Regression",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.SHIN_2014,),
    ranks=Ranks(precedence=50, shares_variance=True),
    reuses_sample=True,
    reserves=Reserved(for_cases=("contribution", "correlation"), in_every_study=True),
)
