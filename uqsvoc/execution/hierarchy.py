"""Writes all of a Zarr hierarchy but the samples' chunks."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr
import zarr

from uqsvoc.execution.chunks import Chunks
from uqsvoc.execution.contents import EVERY_CHUNK, WRITTEN, as_buffer, consolidated
from uqsvoc.execution.names import TRUE_NAME, FolderNames


def write_hierarchy(
    root: Path,
    nodes: Mapping[str, xr.Dataset],
    samples: Mapping[str, Chunks],
    attrs: Mapping[str, str | int],
    names: FolderNames,
) -> None:
    """It is laid out in memory first, where any name will do."""
    laid_out: dict[str, Any] = {}
    memory = zarr.storage.MemoryStore(laid_out)
    for path, dataset in sorted(nodes.items(), reverse=True):  # children first
        dataset.to_zarr(  # type: ignore[call-overload]
            memory, group=path, mode="a", zarr_format=2, consolidated=False, write_empty_chunks=True
        )
    zarr.open_group(memory, mode="a", zarr_format=2).attrs.update(attrs)
    for path, array in samples.items():
        laid_out |= {f"{path}/{file}": content for file, content in array.metadata.items()}

    files = {}
    for key in sorted(laid_out):
        path, slash, file = key.rpartition("/")
        files[names.stored(path) + slash + file] = laid_out[key]
    for path, name in names.changed().items():
        own = json.loads(files[f"{path}/.zattrs"].to_bytes())
        files[f"{path}/.zattrs"] = as_buffer(json.dumps(own | {TRUE_NAME: name}).encode())
    zarr.consolidate_metadata(zarr.storage.MemoryStore(files), zarr_format=2)
    metadata = json.loads(files[".zmetadata"].to_bytes())["metadata"]
    files[".zmetadata"] = as_buffer(consolidated(metadata))

    for key, content in files.items():
        (root / key).parent.mkdir(parents=True, exist_ok=True)
        (root / key).write_bytes(content.to_bytes())
    arrays = [key.removesuffix("/.zarray") for key in files if key.endswith("/.zarray")]
    (root / WRITTEN).write_text(json.dumps(sorted(arrays)))
    (root / EVERY_CHUNK).touch()
