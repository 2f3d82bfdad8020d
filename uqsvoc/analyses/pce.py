"""Sparse polynomial chaos in the inputs' normal scores, with indices from its coefficients.

The points are spread more widely than the inputs and weighted back, because high degrees are
decided in the tails.
"""

import numpy as np
from pydantic import Field as Setting
from scipy import special

from uqsvoc.analyses.shared.groups import Groups
from uqsvoc.analyses.shared.method import Attributes, Cost, Method, Ranks, Reserved
from uqsvoc.analyses.shared.points import evaluate_points
from uqsvoc.analyses.shared.publishing import publish
from uqsvoc.analyses.shared.settings import Grouped, scale_in_words
from uqsvoc.analyses.shared.sizes import rounded_up
from uqsvoc.analyses.shared.undefined import Extremes, on_scale, without_own_draws
from uqsvoc.core import references
from uqsvoc.core.arrays import Array
from uqsvoc.core.errors import InputError
from uqsvoc.core.notes import caution
from uqsvoc.problem.layout import Field
from uqsvoc.problem.problem import Problem
from uqsvoc.problem.runner import Runner
from uqsvoc.sampling.dependence import to_unit_interval
from uqsvoc.sampling.designs import SobolPoints
from uqsvoc.sampling.distributions import Fixed, Uniform
from uqsvoc.stats import pce

_POOR_FIT = 0.05
_WIDENING = 3.0  # over the root of the number of inputs, which keeps the weights even
_MOST_FITS = 2000


class Settings(Grouped):
    """Sobol indices of a polynomial fitted to few runs."""

    samples: int = Setting(2048, ge=1, le=1 << 15)
    """The number of model runs to which the polynomial is fitted."""
    order: int = Setting(14, ge=1, le=20)
    """The highest total degree of the polynomial's terms."""


def _groups(problem: Problem, settings: Settings) -> Groups:
    return Groups.of(problem, settings.groups).require_independence(problem, "PCE")


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(_groups(problem, settings)), rounded_up(settings.samples, 32)
    if seeds := problem.space.seeds:
        raise InputError(f"no polynomial can follow the seed {seeds[0]}; use sobol")
    if problem.layout.size > _MOST_FITS:
        raise InputError(
            f"this takes {problem.layout.size} fits, one per output, case and time, "
            f"and the limit is {_MOST_FITS}; ask for fewer, or a coarser time resolution"
        )
    return Cost(size, 2 * count * problem.layout.size, notes)


def _design(problem: Problem, size: int, order: int) -> tuple[Array, Array, Array]:
    """Unit points, the polynomials there as (degree, input, sample), and the points' weights."""
    space = problem.space
    points = SobolPoints(len(space.columns), size, problem.seed, "pce").points(0, size)
    # In its normal score a uniform input is an S-curve, which polynomials follow badly.
    flat = np.array(
        [
            column.name not in space.copula.names
            and all(
                isinstance(cell.distribution, Uniform | Fixed) for cell in column.input.marginals
            )
            for column in space.columns
        ]
    )
    narrow = special.ndtri(points[~flat])
    scores = narrow * np.sqrt(1 + _WIDENING / np.sqrt(max(len(narrow), 1)))
    log_weights = (narrow**2 - scores**2).sum(axis=0) / 2
    polynomials = np.empty((order + 1, *points.shape))
    polynomials[:, flat] = pce.legendre(2 * points[flat] - 1, order)
    polynomials[:, ~flat] = pce.hermite(scores, order)
    points[~flat] = to_unit_interval(scores)
    return points, polynomials, np.exp(log_weights - log_weights.max())


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups, size = _groups(problem, settings), rounded_up(settings.samples, 32)[0]
    points, polynomials, weights = _design(problem, size, settings.order)
    raw = evaluate_points(runner, problem, "pce", points)
    reasons = without_own_draws(problem, Extremes.of(raw).why_undefined(settings.scale))
    reasons[np.isfinite(raw).sum(axis=1) < 16] = "too many runs failed"
    first, total = np.zeros((2, len(groups), len(raw)))
    errors, sizes = np.zeros(len(raw)), np.zeros(len(raw), dtype=int)
    for row in np.flatnonzero(reasons == ""):
        kept = ~np.isnan(raw[row])
        outputs = on_scale(raw[row, kept], settings.scale)
        expansion = pce.fit_expansion(polynomials[..., kept], outputs, weights[kept])
        errors[row], sizes[row] = expansion.error, len(expansion.terms)
        if len(expansion.terms) == 1:
            reasons[row] = "no polynomial fits better than a constant"
        first[:, row], total[:, row] = pce.sobol_indices(expansion, groups.of_row)
    if (poor := errors > _POOR_FIT).any():
        runner.note(
            caution(
                f"the polynomial fits {problem.layout.describe_rows(poor)} poorly "
                f"(leave-one-out error up to {errors.max():.2g} of the variance)",
                'use more samples, scale = "log", or sobol',
            )
        )
    fields = {
        "S1": Field(first, "First-order index (PCE)", ("parameter",)),
        "ST": Field(total, "Total index (PCE)", ("parameter",)),
        "loo_error": Field(errors, "Leave-one-out error, as a share of the variance"),
        "terms": Field(sizes, "Terms kept"),
    }
    attrs = {"samples": size, "scale": settings.scale, "ranking": "ST"}
    publish(runner, problem, "pce", fields, groups.coordinates(problem), reasons, attrs)


def _sentence(attrs: Attributes) -> str:
    return (
        f"A sparse polynomial chaos expansion{scale_in_words(attrs)} was fitted "
        f"to {attrs['samples']} runs by orthogonal matching pursuit, "
        "and its terms were chosen by their leave-one-out error []."
    )


METHOD = Method(
    name="pce",
    label="PCE",
    settings=Settings,
    plan=plan,
    run=run,
    sentence=_sentence,
    references=(references.BLATMAN_2011,),
    ranks=Ranks(precedence=30, shares_variance=True),
    reserves=Reserved(for_cases=("S1", "ST", "terms"), in_every_study=True),
)
