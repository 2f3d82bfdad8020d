"""Keeps compiled kernels between runs. The cache only saves time, so it never stops a run."""

import hashlib
import os
import sys
import types
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from uqsvoc.paths import expanded, patiently


@cache
def compiled(source: str) -> Callable[..., None]:
    """The function `kernel` of the source, which passes `CACHE` on to numba."""
    helpers = Path(__file__).with_name("lane_math.py").read_bytes()
    name = f"uqsvoc_kernel_{hashlib.sha256(source.encode() + helpers).hexdigest()[:20]}"
    # A damaged cache can raise nearly anything. A fault of the kernel's own recurs in the last try.
    with suppress(Exception):
        return _load(name, source, _saved(name, source))
    with suppress(Exception):
        _forget(name)
        return _load(name, source, _saved(name, source))
    return _load(name, source, None)


def _folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return (expanded(base) if base else Path.home() / ".cache") / "uqsvoc"


def _saved(name: str, source: str) -> Path:
    """numba keeps compiled code only for a function that lives in a file."""
    path = _folder() / f"{name}.py"
    if not path.exists() or path.read_bytes() != source.encode():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(source.encode())
        patiently(draft.replace, path)
    return path


def _forget(name: str) -> None:
    for folder in filter(None, (str(_folder()), os.environ.get("NUMBA_CACHE_DIR"))):
        for path in list(Path(folder).rglob(f"{name}.*.nb[ic]")):
            path.unlink()


def _load(name: str, source: str, path: Path | None) -> Callable[..., None]:
    module = sys.modules[name] = types.ModuleType(name)
    vars(module)["CACHE"] = path is not None
    exec(compile(source, str(path or "<kernel>"), "exec"), vars(module))
    return module.kernel
