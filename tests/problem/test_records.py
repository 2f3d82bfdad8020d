from dataclasses import dataclass

import numpy as np
import pytest

from uqsvoc.problem.records import from_arrays, map_arrays, to_arrays


@dataclass
class Nested:
    total: object
    kept: object
    inner: object = None


def test_a_record_comes_back_from_plain_arrays_after_its_list_has_grown():
    empty = Nested(np.zeros(1), [], Nested(np.zeros(1), []))
    grown = Nested(np.arange(3.0), [np.full(2, at) for at in range(12)], Nested(np.ones(4), []))
    back = from_arrays(empty, to_arrays(grown))
    assert back.total.tolist() == [0, 1, 2] and [part[0] for part in back.kept] == list(range(12))
    assert back.inner.total.sum() == 4 and back.inner.inner is None


def test_records_are_combined_array_by_array():
    first, second = (Nested(np.full(2, x), {"a": np.array(x)}) for x in (1.0, 2.0))
    added = map_arrays(np.add, first, second)
    assert added.total.tolist() == [3, 3] and added.kept == {"a": 3}


def test_what_could_not_be_resumed_is_refused():
    with pytest.raises(TypeError, match="not str"):
        to_arrays(Nested("text", []))
