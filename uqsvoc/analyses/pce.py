"""Sparse polynomial chaos in the inputs' normal scores, with indices from its coefficients.

Terms are chosen by orthogonal matching pursuit, and kept as far as they lower the corrected
leave-one-out error. The candidates start as a hyperbolic set and grow from the terms kept, so
high orders are reached only along the inputs that matter.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field as Setting
from scipy import linalg, special

from uqsvoc.analyses import base, libraries
from uqsvoc.analyses.base import Cost, Groups, Runner
from uqsvoc.analyses.layout import Field
from uqsvoc.analyses.problem import Problem
from uqsvoc.declarations import Array
from uqsvoc.errors import InputError
from uqsvoc.sampling.designs import SobolPoints

_POOR_FIT = 0.05
_MOST_TERMS = 400
_MOST_CANDIDATES = 3000
_MOST_FITS = 2000
_PATIENCE = 20  # terms tried after the last one that helped

Term = tuple[tuple[int, int], ...]  # (input, power) pairs, in order


class Settings(base.Grouped):
    """Sobol indices of a polynomial fitted to few runs."""

    samples: int = Setting(1024, ge=1, le=1 << 15)
    order: int = Setting(8, ge=1, le=15)
    """The highest total degree."""


def _groups(problem: Problem, settings: Settings) -> Groups:
    return Groups.of(problem, settings.groups).require_independence(problem, "PCE")


def plan(problem: Problem, settings: Settings) -> Cost:
    count, (size, notes) = len(_groups(problem, settings)), base.rounded_up(settings.samples, 32)
    if problem.layout.size > _MOST_FITS:
        raise InputError(
            f"this takes {problem.layout.size} fits, one per output, case and time, and the limit is "
            f"{_MOST_FITS}; ask for fewer, or a coarser time resolution"
        )
    return Cost(size, 2 * count * problem.layout.size, notes)


@dataclass(frozen=True)
class _Expansion:
    terms: list[Term]
    coefficients: Array
    error: float


def _pursue(basis: Array, terms: list[Term], outputs: Array) -> _Expansion:
    """`basis` is (term, sample), and its first term is the constant."""
    count, most = len(outputs), min(len(terms), _MOST_TERMS, len(outputs) // 3)
    orthogonal, triangle = np.zeros((most, count)), np.zeros((most, most))
    norms = np.einsum("tn,tn->t", basis, basis)
    unexplained, alignment = norms.copy(), basis @ outputs
    residual, leverage, trace = outputs.copy(), np.zeros(count), 0.0
    inverse = np.zeros((most, most))
    chosen: list[int] = []
    best = (np.inf, 0)
    for size in range(most):
        usable = unexplained > 1e-8 * norms
        if not usable.any() or size > best[1] + _PATIENCE or best[0] < 1e-14:
            break
        gains = np.where(usable, alignment**2 / np.where(usable, unexplained, 1), -1)
        chosen.append(int(gains.argmax()) if size else 0)
        column = basis[chosen[-1]].copy()
        for _ in range(2):  # once more, to keep the directions orthogonal to round-off
            overlap = orthogonal[:size] @ column
            column -= overlap @ orthogonal[:size]
            triangle[:size, size] += overlap
        triangle[size, size] = length = np.linalg.norm(column)
        orthogonal[size] = direction = column / length
        inverse[: size + 1, size] = np.append(-inverse[:size, :size] @ triangle[:size, size], 1) / length
        explained, projections = direction @ residual, basis @ direction
        residual -= explained * direction
        alignment -= explained * projections
        unexplained -= projections**2
        leverage += direction**2
        trace += inverse[:, size] @ inverse[:, size]
        left_out = np.mean((residual / np.maximum(1 - leverage, 1e-9)) ** 2)
        best = min(best, (left_out * count / (count - size - 1) * (1 + trace), size + 1))
    error, size = best
    coefficients = linalg.solve_triangular(triangle[:size, :size], orthogonal[:size] @ outputs)
    return _Expansion([terms[at] for at in chosen[:size]], coefficients, error)


def _successors(expansion: _Expansion, order: int) -> list[Term]:
    """Terms one degree above those kept, the likeliest first."""
    weight: dict[int, float] = {}
    for term, coefficient in zip(expansion.terms, expansion.coefficients, strict=True):
        for row, _ in term:
            weight[row] = weight.get(row, 0) + coefficient**2
    promise: dict[Term, float] = {}
    for term, coefficient in zip(expansion.terms, expansion.coefficients, strict=True):
        powers = dict(term)
        for row in weight if sum(powers.values()) < order else ():
            raised = tuple(sorted({**powers, row: powers.get(row, 0) + 1}.items()))
            promise[raised] = max(promise.get(raised, 0), coefficient**2 * weight[row])
    return sorted(promise, key=lambda term: -promise[term])[:_MOST_CANDIDATES]


def _fit(polynomials: Array, start: list[Term], outputs: Array, order: int) -> _Expansion:
    """`polynomials` is (degree, input, sample), and the outputs have unit variance."""

    def attempt(terms: list[Term]) -> _Expansion:
        basis = np.ones((len(terms), len(outputs)))
        for values, term in zip(basis, terms, strict=True):
            for row, power in term:
                values *= polynomials[power, row]
        return _pursue(basis, terms, outputs)

    best = attempt(start)
    for _ in range(order - 1):
        if best.error < 1e-10:
            break
        grown = attempt(list(dict.fromkeys([*start, *best.terms, *_successors(best, order)])))
        if grown.error > 0.95 * best.error:
            break
        best = grown
    return best


def run(problem: Problem, settings: Settings, runner: Runner) -> None:
    groups, size = _groups(problem, settings), base.rounded_up(settings.samples, 32)[0]
    inputs, order = len(problem.space.columns), settings.order
    points = SobolPoints(inputs, size, problem.seed, "pce").points(0, size)
    raw = base.evaluate_points(runner, problem, "pce", points)
    reasons = base.why_undefined(*base.extremes(raw), settings.scale)
    reasons[np.isfinite(raw).sum(axis=1) < 16] = "too many runs failed"
    polynomials = np.polynomial.polynomial.polyval(
        special.ndtri(points), libraries.hermite_coefficients(order)
    )
    shape = (min(order, 4), 0.7) if inputs <= 40 else (min(order, 3), 0.5)
    start = [
        tuple((int(row), int(powers[row])) for row in np.flatnonzero(powers))
        for powers in libraries.truncation_set(inputs, *shape)
    ]
    first, total = np.zeros((2, len(groups), len(raw)))
    errors, sizes, group_of = np.zeros(len(raw)), np.zeros(len(raw), dtype=int), groups.of_row
    for row in np.flatnonzero(reasons == ""):
        kept = ~np.isnan(raw[row])
        outputs = base.on_scale(raw[row, kept], settings.scale)
        outputs = (outputs - outputs.mean()) / np.ptp(outputs)
        expansion = _fit(polynomials[..., kept], start, outputs / outputs.std(), order)
        errors[row], sizes[row] = expansion.error, len(expansion.terms)
        if len(expansion.terms) == 1:
            reasons[row] = "no polynomial fits better than a constant"
        squares = expansion.coefficients[1:] ** 2
        for term, square in zip(expansion.terms[1:], squares, strict=True):
            involved = list({group_of[at] for at, _ in term})
            total[involved, row] += square / squares.sum()
            first[involved, row] += square / squares.sum() * (len(involved) == 1)
    if (poor := errors > _POOR_FIT).any():
        runner.note(
            f"the polynomial fits {problem.layout.describe_rows(poor)} poorly (leave-one-out error "
            f'up to {errors.max():.2g} of the variance); use more samples, scale = "log", or sobol'
        )
    fields = {
        "S1": Field(first, "First-order index (PCE)", ("parameter",)),
        "ST": Field(total, "Total index (PCE)", ("parameter",)),
        "loo_error": Field(errors, "Leave-one-out error, as a share of the variance"),
        "terms": Field(sizes, "Terms kept"),
    }
    attrs = {"samples": size, "scale": settings.scale, "ranking": "ST"}
    base.publish(runner, problem, "pce", fields, groups.coordinates(problem), reasons, **attrs)
