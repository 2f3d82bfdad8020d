"""From a statement with units to one parameter's checked distribution in plain floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from uqsvoc import units
from uqsvoc.arrays import Array
from uqsvoc.declarations import Parameter
from uqsvoc.errors import InputError, located, unknown
from uqsvoc.sampling import distributions as families
from uqsvoc.sampling.distributions import Distribution, median_of
from uqsvoc.sampling.fitting import Fit, Observations, fit_lognormal
from uqsvoc.sampling.stated import Spec, Statement

_NEGLIGIBLE = 1e-6  # the share of a distribution that may be cut off at the physical range
Drawn = TypeVar("Drawn", float, Array)
_Z95 = float(special.ndtri(0.95))


@dataclass(frozen=True, eq=False)
class Marginal:
    """One parameter in one case. The distribution is of the value less `zero`, or of its log10."""

    statement: Statement
    distribution: Distribution
    nominal: float
    unit: str  # as stated
    zero: float = 0.0  # the stated unit's zero in the model's unit: 273.15 for °C
    is_log10: bool = False
    observations: Observations | None = None
    fit: Fit | None = None

    @property
    def is_fixed(self) -> bool:
        return isinstance(self.distribution, families.Fixed)

    @property
    def log_limits(self) -> tuple[float, float]:
        """Of a fitted lognormal."""
        assert isinstance(self.distribution, families.Lognormal)
        return float(self.distribution.low), float(self.distribution.high)

    def to_value(self, drawn: Drawn) -> Drawn:
        if self.is_log10:
            return 10.0**drawn
        return drawn + self.zero if self.zero else drawn


def resolve(
    statement: Statement, parameter: Parameter, observations: Observations | None = None
) -> Marginal:
    """`observations` are the statement's table column, in the parameter's unit."""
    spec = statement.spec
    if parameter.choices:
        return _option(statement, parameter)
    reader = _Reader(spec, parameter, is_log10=statement.key != parameter.name)
    fit = None
    if observations is None:
        distribution, location = _FAMILIES[spec.dist](spec, reader)
    elif spec.dist == "empirical":
        distribution, location = _discrete(observations.values, None, in_order=True)
    else:
        fit = fit_lognormal(observations)
        distribution, location = _truncate(
            families.Lognormal(fit.mean, fit.sigma), math.exp(fit.mean), spec, reader
        )
    marginal = Marginal(
        statement,
        distribution,
        location,
        reader.unit,
        reader.zero,
        reader.is_log10,
        observations,
        fit,
    )
    if reader.is_log10 and max(abs(distribution.quantile(np.array([1e-16, 1 - 1e-16])))) > 300:
        raise InputError(f"{statement.key} is a logarithm, and this is far too large for one")
    marginal = replace(marginal, nominal=float(marginal.to_value(location)))
    return _within_range(marginal, parameter)


def missing_value(parameter: Parameter) -> Marginal:
    """Stands in for a value that a case lacks, and that only some outputs need."""
    statement = Statement(parameter.name, Spec(value="missing"), parameter.name)
    return Marginal(statement, families.Fixed(math.nan), math.nan, parameter.unit)


def place_spread(spread: Statement, beneath: Marginal, parameter: Parameter) -> Statement:
    """Centre a spread without a location on the value beneath it."""
    spec, centre = spread.spec, beneath.statement.spec
    if beneath.nominal == beneath.zero and (spec.dist == "lognormal" or spec.cv is not None):
        return beneath.statement  # a relative spread around zero is no spread
    location: object
    if spread.key != parameter.name:
        location = math.log10(beneath.nominal)
    elif centre.dist is None and not beneath.is_log10:
        location = centre.value
    else:
        scale, offset = units.conversion(parameter.unit, beneath.unit)
        location = units.with_unit(beneath.nominal * scale + offset, beneath.unit)
    of_centre = ": ".join(filter(None, [f"centre {centre.basis}", centre.source]))
    sources = [spec.source, of_centre]
    update = {str(spec.missing_location): location, "source": "; ".join(filter(None, sources))}
    return replace(spread, spec=spec.model_copy(update=update))


class _Reader:
    """Converts a statement's quantities to the model's unit, less the stated unit's zero."""

    def __init__(self, spec: Spec, parameter: Parameter, is_log10: bool) -> None:
        self._spec, self._target, self.is_log10 = spec, parameter.unit, is_log10
        located_by = (spec.value, spec.mean, spec.median, spec.mode, spec.p5, spec.min)
        first = next((q for q in (*located_by, *(spec.values or ())) if q is not None), None)
        by_table = first is None or spec.table is not None
        self.unit = self._target if by_table else units.split_quantity(first, self._target)[1]
        self.zero = units.conversion(self.unit, self._target)[1]

    def convert(self, stated: object) -> float:
        number, unit = units.split_quantity(stated, self._target)
        scale, offset = units.conversion(unit, self._target)
        return number * scale + (offset - self.zero)

    def __getitem__(self, key: str) -> float:
        with located("" if key == "value" else key):
            if key != "sd":
                return self.convert(getattr(self._spec, key))
            number, unit = units.split_quantity(self._spec.sd, self._target)
            return number * units.conversion(unit, self._target)[0]

    def positive(self, key: str) -> float:
        if self[key] <= 0:
            raise InputError(f"{key} of a {self._spec.dist} distribution must be above zero")
        return self[key]

    def rising(self, low: str, high: str) -> None:
        if self[low] >= self[high]:
            raise InputError(f"{low} must be below {high}")


def _sd(spec: Spec, read: _Reader) -> float:
    key, spread = ("sd", read["sd"]) if spec.cv is None else ("cv", spec.cv)
    if spread < 0:
        raise InputError(f"{key} cannot be negative")
    if key == "cv" and read["mean"] == 0:
        raise InputError("a cv needs a mean other than zero; give sd instead")
    return spread if key == "sd" else spread * abs(read["mean"])


def _lognormal(spec: Spec, read: _Reader) -> tuple[Distribution, float]:
    if spec.gsd is not None:
        if spec.gsd < 1:
            raise InputError(
                f"gsd is a factor, so it cannot be below 1 (found {spec.gsd:g}); "
                f"if that is the sd of the logarithm, write gsd = {math.exp(abs(spec.gsd)):.3g}"
            )
        location, sigma = read.positive("median"), math.log(spec.gsd)
        mean = math.log(location)
    elif spec.p5 is not None:
        read.rising("p5", "p95")
        low, high = math.log(read.positive("p5")), math.log(read["p95"])
        mean, sigma = (low + high) / 2, (high - low) / (2 * _Z95)
        location = math.exp(mean)
    else:
        location = read.positive("mean")
        cv = _sd(spec, read) / location
        sigma = math.sqrt(math.log1p(cv * cv))
        mean = math.log(location) - sigma**2 / 2
    if abs(mean) + 9 * sigma > 700:
        raise InputError("this lognormal is so wide that its values overflow; narrow it")
    return _truncate(families.Lognormal(mean, sigma), location, spec, read)


def _normal(spec: Spec, read: _Reader) -> tuple[Distribution, float]:
    return _truncate(families.Normal(read["mean"], _sd(spec, read)), read["mean"], spec, read)


def _truncate(
    whole: families.Normal, location: float, spec: Spec, read: _Reader
) -> tuple[Distribution, float]:
    low = -math.inf if spec.min is None else read["min"]
    high = math.inf if spec.max is None else read["max"]
    if low >= high:
        raise InputError("min must be below max")
    inside = low <= location <= high
    if whole.sd == 0 and inside:
        return families.Fixed(location), location
    if isinstance(whole, families.Lognormal):
        low, high = (math.log(limit) if limit > 0 else -math.inf for limit in (low, high))
    cut = replace(whole, low=low, high=high)
    if whole.sd == 0 or cut.kept() < 1e-12:
        raise InputError("min and max leave nothing of the distribution; check their units")
    return cut, location if inside else median_of(cut)


def _uniform(spec: Spec, read: _Reader) -> tuple[Distribution, float]:
    read.rising("min", "max")
    family = families.Uniform(read["min"], read["max"])
    if spec.dist == "loguniform":
        family = families.Loguniform(math.log(read.positive("min")), math.log(read["max"]))
    return family, median_of(family)


def _peaked(spec: Spec, read: _Reader) -> tuple[Distribution, float]:
    read.rising("min", "max")
    if not read["min"] <= read["mode"] <= read["max"]:
        raise InputError("mode must lie between min and max")
    family = families.Pert if spec.dist == "pert" else families.Triangular
    return family(read["min"], read["mode"], read["max"]), read["mode"]


def _listed(spec: Spec, read: _Reader) -> tuple[Distribution, float]:
    with located("values"):
        values = [read.convert(value) for value in spec.values or ()]
    return _discrete(values, spec.weights, in_order=spec.dist == "empirical")


def _discrete(
    listed: ArrayLike, stated: list[float] | None, in_order: bool
) -> tuple[Distribution, float]:
    values = np.asarray(listed, dtype=float)
    weights = np.ones(len(values)) if stated is None else np.asarray(stated, dtype=float)
    if len(weights) != len(values) or not weights.any():
        raise InputError(
            f"weights needs one number for each of the {len(values)} values, not all 0"
        )
    if np.ptp(values[weights > 0]) == 0:
        return families.Fixed(float(values[weights > 0][0])), float(values[weights > 0][0])
    order = np.argsort(values, kind="stable")
    family = families.Discrete(values[order], weights[order] / weights.sum())
    return family, median_of(family) if in_order else float(values[weights.argmax()])


_FAMILIES: dict[str | None, Callable[[Spec, _Reader], tuple[Distribution, float]]] = {
    None: lambda spec, read: (families.Fixed(read["value"]), read["value"]),
    "lognormal": _lognormal,
    "normal": _normal,
    "uniform": _uniform,
    "loguniform": _uniform,
    "triangular": _peaked,
    "pert": _peaked,
    "empirical": _listed,
    "choice": _listed,
}


def _option(statement: Statement, parameter: Parameter) -> Marginal:
    spec = statement.spec
    if spec.dist not in (None, "choice"):
        raise InputError(f'an option takes one of {parameter.choices}, or dist = "choice"')
    words = [str(word) for word in spec.values or [spec.value]]
    for word in words:
        if word not in parameter.choices:
            raise unknown("choice", word, parameter.choices)
    codes = [parameter.choices.index(word) for word in words]
    return Marginal(statement, *_discrete(codes, spec.weights, in_order=False), unit="")


def _within_range(marginal: Marginal, parameter: Parameter) -> Marginal:
    allowed, distribution = parameter.range, marginal.distribution
    rule = f"{parameter.name} must be {allowed.describe(parameter.unit)}"
    if isinstance(distribution, families.Fixed | families.Discrete):
        listed = distribution.values if hasattr(distribution, "values") else [distribution.value]
        for value in marginal.to_value(np.asarray(listed)):
            if not (math.isfinite(value) and allowed.contains(value)):
                raise InputError(f"{rule}; found {value:g} {parameter.unit}".strip())
        return marginal

    def drawn(limit: float) -> float:
        if marginal.is_log10:
            return math.log10(limit) if limit > 0 else -math.inf
        return limit - marginal.zero

    low, high = drawn(allowed.low), drawn(allowed.high)
    below, above = distribution.cdf(low), 1 - distribution.cdf(high)
    # Data cannot be blamed for the far tail of the curve fitted to them.
    if below + above > _NEGLIGIBLE and marginal.fit is None:
        raise InputError(
            f"{rule}, but {100 * (below + above):.2g} % of this distribution is not; "
            f"set its {'min' if below > above else 'max'} inside that range"
        )
    if not allowed.contains(marginal.nominal):
        raise InputError(f"{rule}; the distribution's location is {marginal.nominal:g}")
    if marginal.fit is not None and isinstance(distribution, families.Lognormal):
        lowest = max(float(distribution.low), math.log(low) if low > 0 else -math.inf)
        cut = replace(distribution, low=lowest, high=min(float(distribution.high), math.log(high)))
        return replace(marginal, distribution=cut)
    if below + above > 1e-17:  # less than that is beyond every design's reach
        return replace(marginal, distribution=families.Trimmed(distribution, below, above))
    return marginal
