"""Records arithmetic that depends on both sample and time, so that it can be compiled.

Ordinary numpy code is run once on these objects. Whatever involves samples alone stays a numpy
array, and whatever involves time alone stays a `Series`: both are computed on the spot, which is
all that hoisting takes. Only the rest becomes an `Expression`.
"""

from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

# How each operation is written in the kernel.
SPELLING = {
    np.add: "{} + {}",
    np.subtract: "{} - {}",
    np.multiply: "{} * {}",
    np.divide: "{} / {}",
    np.power: "{} ** {}",
    np.sqrt: "np.sqrt({})",
    np.negative: "-{}",
    np.exp: "exp({})",
    np.log: "log({})",
    np.floor: "np.floor({})",
    np.maximum: "larger({}, {})",
    np.minimum: "smaller({}, {})",
    np.greater: "1.0 if {} > {} else 0.0",
    np.less: "1.0 if {} < {} else 0.0",
}


Operand: TypeAlias = "float | NDArray[np.float64] | Traced"


class Traced:
    """Only the operations that the kernel can spell exist, so mypy refuses the others."""

    def __array_ufunc__(
        self, operation: np.ufunc, method: str, *operands: Operand, **keys: object
    ) -> "Traced":
        if method != "__call__" or keys or operation not in SPELLING:
            return NotImplemented
        return _apply(operation, *operands)

    def __array__(self) -> NoReturn:
        raise TypeError("a traced value holds no numbers yet")

    def __bool__(self) -> bool:
        raise TypeError("a traced value has no single truth value")

    def __add__(self, other: Operand) -> "Traced":
        return _apply(np.add, self, other)

    def __radd__(self, other: float) -> "Traced":
        return _apply(np.add, other, self)

    def __sub__(self, other: Operand) -> "Traced":
        return _apply(np.subtract, self, other)

    def __rsub__(self, other: float) -> "Traced":
        return _apply(np.subtract, other, self)

    def __mul__(self, other: Operand) -> "Traced":
        return _apply(np.multiply, self, other)

    def __rmul__(self, other: float) -> "Traced":
        return _apply(np.multiply, other, self)

    def __truediv__(self, other: Operand) -> "Traced":
        return _apply(np.divide, self, other)

    def __rtruediv__(self, other: float) -> "Traced":
        return _apply(np.divide, other, self)

    def __pow__(self, other: Operand) -> "Traced":
        return _apply(np.power, self, other)

    def __rpow__(self, other: float) -> "Traced":
        return _apply(np.power, other, self)

    # mypy expects a comparison with an array to give an array.
    def __gt__(self, other: Operand) -> "Traced":  # type: ignore[misc]
        return _apply(np.greater, self, other)

    def __lt__(self, other: Operand) -> "Traced":  # type: ignore[misc]
        return _apply(np.less, self, other)

    def __neg__(self) -> "Traced":
        return _apply(np.negative, self)


class Series(Traced):
    """One value per time step, the same for every sample."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = np.asarray(values, dtype=float)


class Carried(Traced):
    """A state variable's value at the start of the step."""

    def __init__(self, name: str) -> None:
        self.name = name


class Expression(Traced):
    def __init__(self, operation: np.ufunc, operands: tuple[Operand, ...]) -> None:
        self.operation, self.operands = operation, operands


def _apply(operation: np.ufunc, *operands: Operand) -> Traced:
    def is_free_of_samples(operand: Operand) -> bool:
        return isinstance(operand, Series) if isinstance(operand, Traced) else np.ndim(operand) == 0

    if all(map(is_free_of_samples, operands)):
        return Series(operation(*(x.values if isinstance(x, Series) else x for x in operands)))
    return Expression(operation, operands)
