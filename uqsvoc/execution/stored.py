"""Recognises and opens a stored result."""

import json
import os
from pathlib import Path

import xarray as xr

from uqsvoc.errors import InputError
from uqsvoc.folder import RESULTS, Folder
from uqsvoc.version import __version__

FORMAT_VERSION = 1


def _format_of(store: Path) -> object:
    try:
        return json.loads((store / ".zattrs").read_bytes()).get("format_version")
    except (OSError, ValueError, AttributeError):
        pass
    try:  # a later format may be Zarr 3
        return json.loads((store / "zarr.json").read_bytes())["attributes"]["format_version"]
    except (OSError, ValueError, LookupError, TypeError):
        return None


def refuse_to_replace(folder: Folder, overwrite: bool) -> None:
    if not os.path.lexists(folder.results):
        return
    if _format_of(folder.results) is None or folder.results.is_symlink():
        raise InputError(f"uqsvoc did not write {folder.results}; move it, or choose another --out")
    if not overwrite:
        raise InputError(
            f"{folder.path} already holds a result; "
            "add --overwrite (overwrite=True in Python) to replace it, or choose another --out"
        )


def open_results(path: str | os.PathLike[str]) -> xr.DataTree:
    """Open the result in an output folder, lazily, on dask."""
    path = Path(path)
    store = path / RESULTS if (path / RESULTS).exists() else path
    found = _format_of(store)
    if found is None:
        if any((folder / ".uqsvoc" / "partial").exists() for folder in (path, path.parent)):
            raise InputError(f"the run in {path} is unfinished; the same command will resume it")
        raise InputError(f"there is no uqsvoc result in {path}; give the folder that a run wrote")
    if found != FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {found}, which is newer than the format {FORMAT_VERSION} "
            f"that uqsvoc {__version__} reads; upgrade uqsvoc"
        )
    try:
        return xr.open_datatree(store, engine="zarr", chunks={}, decode_timedelta=False)
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"the result in {path} is damaged ({error}); run the study again"
        ) from error
