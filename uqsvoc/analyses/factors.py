"""Which logged factor makes a series vary over time (Wei et al. 2019, Eq. 6 and Table 1).

Parameters stay at their nominal values. Each factor either follows its log or is held at its
mean. Eq. 6 lets one vary at a time and leaves a remainder; the Shapley split averages over all
the combinations and leaves none.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from uqsvoc.analyses import base
from uqsvoc.analyses.base import Arrays, Cost, Runner
from uqsvoc.analyses.percentiles import STANDARD, of_last_axis
from uqsvoc.errors import InputError, RunError
from uqsvoc.problem.layout import Field, labelled
from uqsvoc.problem.problem import Problem
from uqsvoc.validation import Keys


class Settings(Keys):
    """The variance over time of each series, at every step, split among the logged factors."""


def _series_only(problem: Problem) -> Problem:
    outputs = tuple(replace(out, series=False) for out in problem.layout.outputs if out.series)
    layout = replace(problem.layout, outputs=outputs, total_over=None, relative_to=None)
    return replace(problem, layout=layout)


def plan(problem: Problem, settings: Settings) -> Cost:
    if not problem.model.factors:
        raise InputError("this needs dynamic-room with a [log] of the factors")
    if not _series_only(problem).layout.outputs:
        raise InputError("this needs a series among the outputs, such as gas_concentration")
    return Cost(2 ** len(problem.model.factors))


@dataclass(frozen=True)
class _Combination:
    def __call__(self, problem: Problem, index: int) -> Arrays:
        model, layout = problem.model, _series_only(problem).layout
        assert model.history is not None
        varying = [name for bit, name in enumerate(model.factors) if index >> bit & 1]
        names = [slot.name for slot in layout.slots]
        history = model.history(problem.space.nominal(), names, varying)
        by_case = [history[name][..., 0] + np.zeros((*layout.case_shape, 1)) for name in names]
        series = np.concatenate([values.reshape(layout.case_count, -1) for values in by_case])
        if not np.isfinite(series).all():
            raise RunError(f"a series is not finite when only {varying} vary")
        result = {f"variance{index}": series.var(axis=1)}
        if len(varying) == len(model.factors):
            result |= {"percentiles": of_last_axis(series, STANDARD), "mean": series.mean(axis=1)}
            result |= dict(zip(("lowest", "highest"), base.extremes(series), strict=True))
        return result


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    factors = problem.model.factors
    combinations = range(2 ** len(factors))
    found = runner.fold("factors", _Combination(), combinations, base.add_up, {})
    reasons = base.why_undefined(found["lowest"], found["highest"])
    whole = found[f"variance{combinations[-1]}"]
    shares = [
        100 * found[f"variance{at}"] / np.where(reasons == "", whole, 1) for at in combinations
    ]
    # A room that starts clean, or whose sources switch, varies even when no factor does.
    alone = np.array([shares[1 << bit] - shares[0] for bit in range(len(factors))])
    shapley = np.zeros_like(alone)
    for bit in range(len(factors)):
        for others in (at for at in combinations if not at >> bit & 1):
            weight = 1 / (len(factors) * math.comb(len(factors) - 1, others.bit_count()))
            shapley[bit] += weight * (shares[others | 1 << bit] - shares[others])
    by = ("parameter",)
    fields = {
        "alone": Field(alone, "Share of the variance over time, one factor at a time", by, "%"),
        "covariance": Field(100 - shares[0] - alone.sum(axis=0), "Remainder of Eq. 6", unit="%"),
        "shapley": Field(shapley, "Share of the variance over time, Shapley split", by, "%"),
        "baseline": Field(shares[0], "Share with every factor held at its mean", unit="%"),
        "value": Field(found["percentiles"], "Percentile over time", ("percentile",), "{}"),
        "mean": Field(found["mean"], "Mean over time", unit="{}"),
        "sd": Field(np.sqrt(whole), "Standard deviation over time", unit="{}"),
    }
    labels = [name.replace("_", " ").capitalize().replace("Tsp", "Particles") for name in factors]
    coordinates = base.parameter_axis(factors, labels)
    coordinates["percentile"] = labelled("percentile", STANDARD, "Percentile", "%")
    base.publish(runner, _series_only(problem), "factors", fields, coordinates, reasons, {})
