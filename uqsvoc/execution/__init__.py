"""Blocks of samples on dask, the Zarr store, and resuming."""
