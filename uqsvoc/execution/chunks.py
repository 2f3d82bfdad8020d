"""Large arrays of samples on disk."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from uqsvoc.arrays import Array


class Chunks:
    """An uncompressed Zarr array of samples, written and read a whole chunk at a time.

    Random doubles do not compress, and a chunk of such an array is just its bytes in a file.
    Writing that file directly is several times faster than going through Zarr's event loop.
    """

    def __init__(
        self,
        path: Path,
        dims: tuple[str, ...],
        shape: tuple[int, ...],
        chunk: int,
        attrs: Mapping[str, Any],
    ) -> None:
        import zarr

        self._path, self.shape, self._chunk = path, shape, chunk
        layout: dict[str, Any] = {}
        zarr.create_array(
            zarr.storage.MemoryStore(layout),
            shape=shape,
            chunks=(chunk, *shape[1:]),
            dtype="<f8",
            compressors=None,
            fill_value=np.nan,
            zarr_format=2,
            attributes={**attrs, "_ARRAY_DIMENSIONS": list(dims)},
        )
        path.mkdir(parents=True, exist_ok=True)
        for name, content in layout.items():
            (path / name).write_bytes(content.to_bytes())

    def _file(self, start: int) -> Path:
        return self._path / (str(start // self._chunk) + ".0" * (len(self.shape) - 1))

    def __setitem__(self, rows: slice, values: Array) -> None:
        with self._file(rows.start).open("wb") as file:
            file.write(np.ascontiguousarray(values, dtype="<f8").data)
            file.truncate(8 * self._chunk * values[0].size)

    def __getitem__(self, rows: slice) -> Array:
        starts = range(rows.start, rows.stop, self._chunk)
        chunks = np.concatenate([np.fromfile(self._file(start), dtype="<f8") for start in starts])
        return chunks.reshape(-1, *self.shape[1:])[: rows.stop - rows.start]
