"""The quantities of one statement, as plain floats."""

from uqsvoc import units
from uqsvoc.declarations import Parameter
from uqsvoc.errors import InputError, located
from uqsvoc.sampling.stated import Spec


class Reader:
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
