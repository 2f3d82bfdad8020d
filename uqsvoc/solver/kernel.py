"""Compiles one traced time step into a numba loop, and runs it over all steps and samples.

Samples go through in lanes. Every per-sample number of a lane sits in one flat array at a fixed
offset, which lets the compiler prove that the innermost loop can be vectorized.
"""

import threading
from collections.abc import Callable, Mapping

import numpy as np

from uqsvoc.arrays import Array, Integers, Numeric
from uqsvoc.solver.kernel_cache import compiled
from uqsvoc.tracing import SPELLING, Carried, Expression, Series, Traced

LANES = 32
_SLOW = (np.exp, np.log, np.divide, np.power, np.sqrt)
_COMPILING = threading.Lock()
_SOURCE = """\
import numba
import numpy as np
from uqsvoc.solver.lane_math import exp, larger, log, smaller


@numba.njit(
    "void(f8[:, ::1], f8[:, ::1], i8[::1], f8[:, :, ::1])",
    nogil=True, cache=CACHE, error_model="numpy", fastmath={{"contract"}},
)
def kernel(lanes, series, edges, means):
    for lane in range(lanes.shape[0]):
        work = lanes[lane]
        for period in range(edges.size - 1):
            for step in range(edges[period], edges[period + 1]):
{body}
            weight = 1 / (edges[period + 1] - edges[period])
            for at in range(means.shape[2]):
                means[lane, period, at] = work[at] * weight
                work[at] = 0.0
"""

Step = Callable[[Mapping[str, Numeric]], tuple[Mapping[str, Numeric], Mapping[str, Numeric]]]


class _Program:
    """The rows of the work array are: sums for the means, states, then constants and scratch.

    One step is a long chain of slow operations, each waiting for the last. Cut into several short
    loops over the lane, the processor can work on many samples of one link at once.
    """

    def __init__(
        self,
        recorded: Mapping[str, Numeric],
        initial: Mapping[str, Numeric],
        new: Mapping[str, Numeric],
    ) -> None:
        self.rows: list[Numeric] = [*[0.0] * len(recorded), *initial.values()]
        self.state_row = {name: len(recorded) + at for at, name in enumerate(initial)}
        self.series: list[Array] = []
        self._names: dict[int, str] = {}
        self._stages: dict[int, int] = {}
        self._spilled: dict[int, str] = {}
        targets = [(f"{_cell(row)} +=", value) for row, value in enumerate(recorded.values())]
        targets += [(f"{_cell(self.state_row[name])} =", value) for name, value in new.items()]
        last = max(self._ready(value) for _, value in targets)
        self._loops: list[list[str]] = [[] for _ in range(last + 1)]
        stores = [f"{target} {self._name(value, last)}" for target, value in targets]
        self._loops[last] += stores

    def _stage(self, value: Expression) -> int:
        if id(value) not in self._stages:
            self._stages[id(value)] = max(map(self._ready, value.operands))
        return self._stages[id(value)]

    def _ready(self, value: Numeric) -> int:
        """The first loop that should use the value."""
        if not isinstance(value, Expression):
            return 0
        return self._stage(value) + 1 if value.operation in _SLOW else self._stage(value)

    def _name(self, value: Numeric, stage: int) -> str:
        """How the loop `stage` refers to the value."""
        if type(value) is int:
            return f"{value}.0"
        if isinstance(value, Carried):
            return _cell(self.state_row[value.name])
        if not isinstance(value, Traced) and np.ndim(value) == 0:
            return self._new_row(value)  # equal floats may or may not be one object
        key = id(value)
        if key not in self._names:
            self._names[key] = self._define(value)
        if not isinstance(value, Expression) or self._stage(value) == stage:
            return self._names[key]
        if key not in self._spilled:
            self._spilled[key] = self._new_row(0.0)
            self._loops[self._stage(value)].append(f"{self._spilled[key]} = {self._names[key]}")
        return self._spilled[key]

    def _new_row(self, value: Numeric) -> str:
        self.rows.append(value)
        return _cell(len(self.rows) - 1)

    def _define(self, value: Numeric) -> str:
        if isinstance(value, Series):
            self.series.append(value.values)
            return f"s{len(self.series) - 1}"
        if not isinstance(value, Expression):
            return self._new_row(value)
        stage = self._stage(value)
        text = SPELLING[value.operation].format(*(self._name(x, stage) for x in value.operands))
        name = f"v{stage}_{len(self._loops[stage])}"
        self._loops[stage].append(f"{name} = {text}")
        return name

    def source(self) -> str:
        lines = [f"s{at} = series[step, {at}]" for at in range(len(self.series))]
        for loop in self._loops:
            lines += [f"for at in range({LANES}):", *(f"    {line}" for line in loop)]
        return _SOURCE.format(body="\n".join(" " * 16 + line for line in lines))


def _cell(row: int) -> str:
    return f"work[{row * LANES} + at]"


def scan(
    step: Step, initial: Mapping[str, Numeric], edges: Integers
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Apply `step` edges[-1] times. It maps states to new states and to quantities to record.

    Returns the final states, and each recorded quantity's mean between consecutive edges, with
    that axis just before the sample axis.
    """
    new, recorded = step({name: Carried(name) for name in initial})
    program = _Program(recorded, initial, new)

    shape = np.broadcast_shapes((1,), *{np.shape(row) for row in program.rows})
    count = int(np.prod(shape))
    lanes, periods = -(-count // LANES), len(edges) - 1
    table = np.empty((len(program.rows), lanes * LANES))
    for target, row in zip(table, program.rows, strict=True):
        target[:count].reshape(shape)[...] = row
    table[:, count:] = table[:, :1]
    work = np.ascontiguousarray(table.reshape(-1, lanes, LANES).swapaxes(0, 1))
    series = np.stack(program.series, axis=1) if program.series else np.empty((edges[-1], 0))
    means = np.empty((lanes, periods, len(recorded), LANES))
    with _COMPILING:
        kernel = compiled(program.source())
    kernel(
        work.reshape(lanes, -1), series, edges.astype(np.int64), means.reshape(lanes, periods, -1)
    )

    final = {
        name: work[:, row].ravel()[:count].reshape(shape) for name, row in program.state_row.items()
    }
    by_period = means.transpose(2, 1, 0, 3).reshape(len(recorded), periods, lanes * LANES)[
        ..., :count
    ]
    by_period = np.moveaxis(by_period.reshape(len(recorded), periods, *shape), 1, -2)
    return final, dict(zip(recorded, by_period, strict=True))
