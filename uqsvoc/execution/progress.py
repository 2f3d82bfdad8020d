"""Progress bars, for a terminal and for a notebook."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from uqsvoc.execution.runner import Observer

_REDRAW_SECONDS = 0.2  # a notebook's server drops output that comes too fast


class _Silent(Observer):
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell

    def tell(self, message: str) -> None:
        self._tell(message)

    def close(self) -> None: ...


class _Terminal(_Silent):
    def __init__(self, tell: Callable[[str], None]) -> None:
        from rich.console import Console
        from rich.progress import Progress, TaskID

        super().__init__(tell)
        self._bars = Progress(console=Console(), transient=True)
        self._tasks = dict[str, TaskID]()
        self._bars.start()

    def progress(self, analysis: str, done: int, total: int) -> None:
        if analysis not in self._tasks:
            self._tasks[analysis] = self._bars.add_task(analysis)
        self._bars.update(self._tasks[analysis], completed=done, total=total)

    def close(self) -> None:
        self._bars.stop()


class _Notebook(_Silent):
    """Plain HTML that is replaced in place. Rich would need ipywidgets."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__(tell)
        self._percents, self._due = dict[str, int](), 0.0
        self._handle = sys.modules["IPython.display"].DisplayHandle()
        self._handle.display({"text/plain": ""}, raw=True)

    def progress(self, analysis: str, done: int, total: int) -> None:
        is_new = analysis not in self._percents
        self._percents[analysis] = 100 * done // total if total else 100
        if not is_new and time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        bars = "".join(
            f'<div><progress value="{percent}" max="100"></progress> {html.escape(name)}</div>'
            for name, percent in self._percents.items()
        )
        text = f"{analysis}: {self._percents[analysis]} %"
        self._handle.update({"text/html": bars, "text/plain": text}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


def _is_in_a_notebook() -> bool:
    """A kernel has already imported IPython, which is no dependency of ours."""
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@contextmanager
def watching(tell: Callable[[str], None], bars: bool = True) -> Iterator[Observer]:
    """Passes a run's messages to `tell`, and draws bars if someone is there to see them."""
    observer = _Silent(tell)
    if bars and _is_in_a_notebook():
        observer = _Notebook(tell)
    elif bars and sys.stdout is not None and sys.stdout.isatty():
        observer = _Terminal(tell)
    try:
        yield observer
    finally:
        observer.close()
