import numpy as np
import pytest

from uqsvoc.sampling import directions


@pytest.mark.parametrize(("dimension", "count"), [(1, 0), (3, 22), (700, 14)])
def test_the_scrambled_numbers_are_scipys(dimension, count):
    ours, theirs = (
        way(dimension, count, np.random.default_rng(dimension))
        for way in (directions.scrambled, directions._from_the_engine)
    )
    np.testing.assert_array_equal(ours, theirs)
