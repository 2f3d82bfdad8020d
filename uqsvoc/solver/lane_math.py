"""Functions for the kernel without branches or library calls, so that loops over them vectorize."""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

_inline = numba.njit(inline="never", forceinline=True, error_model="numpy", fastmath={"contract"})

_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the low bits
_HALF_SQRT2_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE_BITS = int(np.float64(1).view(np.int64))
_TWO_TO_52_BITS = int(np.float64(2.0**52).view(np.int64))


def _reinterpreting(source: Any, target: Any) -> Any:
    def typed(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typed)


_bits = _reinterpreting(numba.float64, numba.int64)
_float = _reinterpreting(numba.int64, numba.float64)


@_inline
def larger(first: float, second: float) -> float:
    return first if first > second else second


@_inline
def smaller(first: float, second: float) -> float:
    return first if first < second else second


@_inline
def exp(x: float) -> float:
    """2^k times a Taylor polynomial, summed in pairs so that the steps overlap."""
    x = smaller(710.0, larger(-709.0, x))  # the ends give infinity and zero
    shifted = x * (1 / math.log(2)) + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * _float(
        (_bits(shifted) + 1023) << 52
    )


@_inline
def log(x: float) -> float:
    """k ln 2 plus the series of 2 artanh, for a mantissa within a factor √2 of one."""
    bits = _bits(x) + (_ONE_BITS - _HALF_SQRT2_BITS)
    k = _float((bits >> 52) & 0x7FF | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    mantissa = _float((bits & (2**52 - 1)) + _HALF_SQRT2_BITS)
    s = (mantissa - 1) / (mantissa + 1)
    s2 = s * s
    s4 = s2 * s2
    low = (2 / 3 + s2 * (2 / 5)) + s4 * (2 / 7 + s2 * (2 / 9))
    high = (2 / 11 + s2 * (2 / 13)) + s4 * (2 / 15 + s2 * (2 / 17) + s4 * (2 / 19))
    value = k * math.log(2) + s * (2 + s2 * (low + s4 * s4 * high))
    return value if x > 0 else np.nan
