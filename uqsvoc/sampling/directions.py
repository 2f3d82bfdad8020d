"""Scrambled direction numbers of the Sobol sequence: the very ones of scipy.stats.qmc.Sobol.

Importing scipy.stats takes longer than a small study does. So only SciPy's table of Joe and Kuo's
numbers is read, and the few that a design needs are scrambled here.
"""

from functools import cache, lru_cache
from importlib import resources

import numpy as np
from numpy.typing import NDArray

BITS = 32
_TABLE = resources.files("scipy") / "stats" / "_sobol_direction_numbers.npz"
_PLACES = np.uint32(1) << np.arange(BITS, dtype=np.uint32)
Words = NDArray[np.uint32]


def scrambled(dimension: int, count: int, rng: np.random.Generator) -> Words:
    """The shift, then the first `count` direction numbers, as (1 + count, dimension)."""
    if not _TABLE.is_file():
        return _from_the_engine(dimension, count, rng)
    (rng,) = rng.spawn(1)
    shift = rng.integers(2, size=(dimension, BITS), dtype=np.uint32) @ _PLACES
    lower = np.tril(rng.integers(2, size=(dimension, BITS, BITS), dtype=np.uint32), -1)
    # Each row of a triangular matrix with ones on its diagonal, as one word.
    rows = lower @ _PLACES[::-1] | _PLACES[::-1]
    parities = np.bitwise_count(rows & _plain(dimension)[:count, :, None]) & 1
    return np.vstack([shift, parities @ _PLACES[::-1]]).astype(np.uint32)


@cache
def _table() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    with _TABLE.open("rb") as file, np.load(file) as table:
        return table["poly"], table["vinit"]


@lru_cache(maxsize=8)
def _plain(dimension: int) -> Words:
    """As (bit, dimension), by the recurrence of each dimension's primitive polynomial."""
    polynomials, starts = (part[:dimension] for part in _table())
    if len(polynomials) < dimension:
        raise ValueError(f"the Sobol sequence has {len(polynomials)} dimensions at most")
    degrees = np.frexp(polynomials)[1] - 1
    numbers, every = np.zeros((BITS, dimension), dtype=np.int64), np.arange(dimension)
    for bit in range(BITS):
        number = numbers[np.maximum(bit - degrees, 0), every]
        for back in range(1, min(bit, degrees.max()) + 1):
            is_term = (back <= degrees) & (polynomials >> np.maximum(degrees - back, 0) & 1 == 1)
            number ^= np.where(is_term, numbers[bit - back] << back, 0)
        numbers[bit] = np.where(bit < degrees, starts[:, min(bit, starts.shape[1] - 1)], number)
        numbers[bit, 0] = 1
    return (numbers << np.arange(BITS - 1, -1, -1)[:, None]).astype(np.uint32)


def _from_the_engine(dimension: int, count: int, rng: np.random.Generator) -> Words:
    """For a SciPy that keeps its table elsewhere."""
    from scipy.stats import qmc

    engine, numbers = qmc.Sobol(dimension, bits=BITS, rng=rng), []
    for bit in range(count + 1):
        # SciPy walks in Gray-code order, where position 2^k - 1 has one bit set.
        if skip := 2**bit - 1 - engine.num_generated:
            engine.fast_forward(skip)
        numbers.append((engine.random(1)[0] * 2.0**BITS).astype(np.uint32))
    return np.array([numbers[0], *(number ^ numbers[0] for number in numbers[1:])])
