"""Loading the libraries is most of a usual run's time."""

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection(for_good: bool = False) -> Iterator[None]:
    """While libraries load, Python would search their objects for garbage again and again.

    `for_good` also exempts all that exists by then from later searches. That suits a command.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if for_good:
            gc.freeze()
        if was_enabled:
            gc.enable()


def load_what_xarray_will() -> None:
    """It imports these as soon as it sees an array, which may be while collection is on."""
    for name in ("dask.array", "pint"):
        importlib.import_module(name)
