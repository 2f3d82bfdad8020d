"""Results in memory or in Zarr. A stored result appears whole, by one rename, or not at all."""

import io
import json
import re
import shutil
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from uqsvoc.arrays import Array
from uqsvoc.errors import InputError
from uqsvoc.execution.chunks import Chunks
from uqsvoc.execution.stored import FORMAT_VERSION, open_results, refuse_to_replace
from uqsvoc.folder import RESULTS, Folder, move_aside, write_whole
from uqsvoc.problem.runner import StoredArray

_MOST_IN_MEMORY = 4e9  # bytes
_ZARR_FILE = re.compile(r"\.z(array|attrs|group|metadata)|\d+(\.\d+)*")


class Store:
    """Keeps a result in memory."""

    def __init__(self) -> None:
        self.nodes: dict[str, xr.Dataset] = {}
        self._arrays: dict[str, xr.Variable] = {}

    def require_room(self, size: float) -> None:
        if size > _MOST_IN_MEMORY:
            raise InputError(f"the result would take {size / 1e9:.1f} GB; store it with out=...")

    def array(
        self,
        path: str,
        dims: tuple[str, ...],
        shape: tuple[int, ...],
        chunk: int,
        attrs: Mapping[str, object],
    ) -> StoredArray:
        self.require_room(8.0 * np.prod(shape, dtype=float))
        values = np.empty(shape)
        if path in self._arrays:
            values[: len(self._arrays[path])] = self._arrays[path].data
        self._arrays[path] = xr.Variable(dims, values, attrs)
        return values

    def load_progress(self, key: str) -> dict[str, Array]:
        return {}

    def save_progress(self, key: str, state: Mapping[str, ArrayLike]) -> None: ...

    def finish(self, attrs: Mapping[str, str | int]) -> xr.DataTree:
        for path, variable in self._arrays.items():
            node, name = path.rsplit("/", 1)
            self.nodes[node][name] = variable
        root = xr.Dataset(attrs={"format_version": FORMAT_VERSION, **attrs})
        return xr.DataTree.from_dict({"/": root, **self.nodes})


class ZarrStore(Store):
    """Builds a result in a private folder, where a later run of the same study can take it up."""

    def __init__(
        self, folder: Folder, fingerprint: str, overwrite: bool, tell: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._folder = folder
        self._work = folder.private / "partial"
        self._new, self._old = self._work / "new", folder.private / "previous"
        self._paths: set[Path] = set()
        self._settle()
        stamp = self._work / "fingerprint"
        same = stamp.is_file() and stamp.read_text() == fingerprint
        # Stopped after the result was in place, but before the report was.
        self.is_finished = same and (self._work / "complete").exists() and not self._new.exists()
        self.is_finished &= folder.results.exists()
        if not self.is_finished:
            refuse_to_replace(folder, overwrite)
        if same and (
            self.is_finished or not (self._work / "complete").exists() or self._new.exists()
        ):
            tell("going on from the blocks that an earlier run finished")
            return
        if stamp.exists():
            tell(
                "the study, its data or its model has changed since the unfinished run; "
                "starting afresh"
            )
        self.discard()
        self._work.mkdir()
        write_whole(stamp, fingerprint.encode())

    def discard(self) -> None:
        (self._work / "fingerprint").unlink(missing_ok=True)
        shutil.rmtree(self._work, ignore_errors=True)

    def require_room(self, size: float) -> None:
        begun = sum(path.stat().st_size for path in self._work.rglob("*") if path.is_file())
        free = shutil.disk_usage(self._work).free + begun
        if size > free and not self.is_finished:
            raise InputError(
                f"the result would take {size / 1e9:.3g} GB, "
                f"and {self._folder.path} has {free / 1e9:.3g} GB free; "
                "ask for fewer samples or outputs, or choose another --out"
            )

    def array(
        self,
        path: str,
        dims: tuple[str, ...],
        shape: tuple[int, ...],
        chunk: int,
        attrs: Mapping[str, object],
    ) -> StoredArray:
        self._paths.add(self._new / path)
        return Chunks(self._new / path, dims, shape, chunk, attrs)

    def load_progress(self, key: str) -> dict[str, Array]:
        try:
            with np.load(self._work / f"{key}.npz", allow_pickle=False) as saved:
                return dict(saved)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return {}

    def save_progress(self, key: str, state: Mapping[str, ArrayLike]) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **state)
        write_whole(self._work / f"{key}.npz", content.getvalue())

    def finish(self, attrs: Mapping[str, str | int]) -> xr.DataTree:
        import zarr

        self._clear_all_but_samples(self._new)
        for path, dataset in sorted(self.nodes.items(), reverse=True):  # children first
            dataset.to_zarr(self._new, group=path, mode="a", zarr_format=2, consolidated=False)
        arrays = [
            path.parent.relative_to(self._new).as_posix() for path in self._new.rglob(".zarray")
        ]
        root = zarr.open_group(self._new, mode="a", zarr_format=2)
        root.attrs.update({"format_version": FORMAT_VERSION, **attrs})
        zarr.consolidate_metadata(self._new, zarr_format=2)
        write_whole(self._new / ".written", json.dumps(sorted(arrays)).encode())
        (self._work / "complete").touch()
        self._folder.remove_report()
        if self._folder.results.exists():
            self._folder.results.rename(self._old)
        self._new.rename(self._folder.results)
        self._settle()
        return open_results(self._folder.path)

    def _clear_all_but_samples(self, folder: Path) -> None:
        """An earlier attempt may have died halfway through writing a node."""
        for path in list(folder.glob("*")):
            if path.is_file():
                path.unlink()
            elif not any(sample.is_relative_to(path) for sample in self._paths):
                shutil.rmtree(path)
            elif path not in self._paths:
                self._clear_all_but_samples(path)

    def _settle(self) -> None:
        """Finish with the previous result: put it back, or keep only what others added to it."""
        if not self._old.exists():
            return
        if not self._folder.results.exists():
            self._old.rename(self._folder.results)
            return
        record = self._old / ".written"
        arrays = (
            {Path(name) for name in json.loads(record.read_bytes())} if record.exists() else set()
        )
        ours = {Path(), *arrays, *(parent for array in arrays for parent in array.parents)}
        for path in [
            path for path in self._old.rglob("*") if not path.is_dir() or path.is_symlink()
        ]:
            inside = path.relative_to(self._old)
            if path == record or (inside.parent in ours and _ZARR_FILE.fullmatch(path.name)):
                continue
            target = self._folder.path / "kept-from-results" / inside
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                move_aside(target)
            path.rename(target)
            if (
                notice := f"what you had added to {RESULTS} is in kept-from-results"
            ) not in self._folder.notices:
                self._folder.notices.append(notice)
        shutil.rmtree(
            self._old.rename(self._work / "deleted") if self._work.exists() else self._old
        )
