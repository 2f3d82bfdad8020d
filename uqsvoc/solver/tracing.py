"""Records arithmetic that depends on both sample and time, so that it can be compiled.

Ordinary numpy code is run once on these objects. Whatever involves samples alone stays a numpy
array, and whatever involves time alone stays a `Series`: both are computed on the spot, which is
all that hoisting takes. Only the rest becomes an `Expression`.
"""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from uqsvoc.declarations import Array

# How each operation is written in the kernel.
SPELLING = {
    np.add: "{} + {}",
    np.subtract: "{} - {}",
    np.multiply: "{} * {}",
    np.divide: "{} / {}",
    np.negative: "-{}",
    np.exp: "exp({})",
    np.log: "log({})",
    np.floor: "np.floor({})",
    np.maximum: "larger({}, {})",
    np.minimum: "smaller({}, {})",
    np.greater: "1.0 if {} > {} else 0.0",
    np.less: "1.0 if {} < {} else 0.0",
}


class Traced(NDArrayOperatorsMixin):
    def __array_ufunc__(self, operation: np.ufunc, method: str, *operands: Any, **keys: Any) -> Any:
        if method != "__call__" or keys or operation not in SPELLING:
            return NotImplemented
        if all(
            isinstance(x, Series) or (not isinstance(x, Traced) and np.ndim(x) == 0)
            for x in operands
        ):
            return Series(operation(*(x.values if isinstance(x, Series) else x for x in operands)))
        return Expression(operation, operands)

    def __bool__(self) -> bool:
        raise TypeError("a traced value has no single truth value")


class Series(Traced):
    """One value per time step, the same for every sample."""

    def __init__(self, values: Array) -> None:
        self.values = np.asarray(values, dtype=float)


class Carried(Traced):
    """A state variable's value at the start of the step."""

    def __init__(self, name: str) -> None:
        self.name = name


class Expression(Traced):
    def __init__(self, operation: np.ufunc, operands: tuple[Any, ...]) -> None:
        self.operation, self.operands = operation, operands
