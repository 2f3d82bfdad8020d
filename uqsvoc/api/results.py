"""From a result to its answer, its report and its exports."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from uqsvoc.core.errors import InputError, unknown, warn
from uqsvoc.core.notes import Option
from uqsvoc.core.paths import expanded
from uqsvoc.execution.folder import RESULTS, Folder
from uqsvoc.execution.stored import open_results, open_whole
from uqsvoc.report import export as exporting
from uqsvoc.report import write
from uqsvoc.report.results import Results
from uqsvoc.report.summary import summary_of

_FORMATS = ("png", "svg", "pdf")


def summary(results: xr.DataTree | str | os.PathLike[str]) -> pd.DataFrame:
    """The answer that the commands print, with a row for each output and case.

    Parameters
    ----------
    results : xarray.DataTree, str or path
        A result, or its folder.

    Returns
    -------
    pandas.DataFrame
        A series is given at its last time.

    Notes
    -----
    A column is there only if the study gives it:

    `output`, each case dimension, `time`, `units`
        What the row is about.
    `nominal`
        The output with every input at its nominal value.
    `median`, `low`, `high`
        The median and its 90 % range.
    `median_of`
        What those three describe. With "samples", they are percentiles of the Monte Carlo sample.
        With "homes", they are the median home and its interval. With "posterior", they are
        percentiles given the observations.
    `home_p5`, `home_p95`
        The 5th and 95th percentile homes, from `population`.
    `prior_median`, `prior_low`, `prior_high`
        The median and its 90 % range before the observations.
    `nested_p95`, `nested_p95_low`, `nested_p95_high`
        The 95th percentile home and its interval, from `nested`.
    `threshold`, `chance`, `exceeding_low`, `exceeding_high`
        The threshold, the chance that a home is above it, and the 90 % interval for the share of
        homes that are.
    `driver_1` to `driver_3`, `index_1` to `index_3`, `ranked_by`
        The leading inputs, their indices and the method that ranked them. With `population`, they
        are the leading unknowns of the median home. An index that is unresolved is NaN.
    `caution`
        Why the row should not be taken as it stands.
    """
    with warnings.catch_warnings():  # libraries add filters as they load
        return summary_of(Results(_tree(results)))


def write_report(
    results: xr.DataTree | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    formats: Sequence[str] = ("png",),
    overwrite: bool = False,
) -> Path:
    """Write `report.html`, `tables/` and `figures/` into `out`, and return the page's path.

    Parameters
    ----------
    results : xarray.DataTree, str or path
        A result, or its folder.
    out : str or path, optional
        It is needed if `results` is a tree. If that is a folder, the default is the same folder.
        A folder that holds another result is refused.
    formats : sequence of {"png", "svg", "pdf"}
        Of the figures.
    overwrite : bool
        Whether to replace an earlier report that is away from its result.
    """
    kinds = [formats] if isinstance(formats, str) else list(formats)
    for kind in kinds or [""]:
        if kind not in _FORMATS:
            raise unknown("format", str(kind), _FORMATS)
    with warnings.catch_warnings():
        tree = _tree(results)
        if out is not None:
            place = expanded(out)
        elif isinstance(results, xr.DataTree):
            raise InputError('say where to write, as in write_report(results, "my-report")')
        else:
            place = folder_of(expanded(results))
        with Folder(place).locked() as folder:
            _make_room(folder, tree, overwrite)
            write_into(folder, tree, kinds)
    for notice in folder.notices:
        warn(notice)
    return place / "report.html"


def export(
    results: xr.DataTree | str | os.PathLike[str],
    file: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> Path:
    """Write a result, or the one in a folder, as one file, and return its path.

    A `StudyWarning` says what the format cannot hold.

    Parameters
    ----------
    results : xarray.DataTree, str or path
        A result, or its folder.
    file : str or path
        Its ending chooses the format: `.nc`, `.xlsx`, `.csv`, or `.zip` for the study with its
        inputs.
    overwrite : bool
        Whether to replace a file of that name.
    """
    with warnings.catch_warnings():
        notes = exporting.export(_tree(results), expanded(file), overwrite)
    for note in notes:
        warn(note)
    return expanded(file)


def _tree(results: xr.DataTree | str | os.PathLike[str]) -> xr.DataTree:
    if isinstance(results, str | os.PathLike):
        return open_whole(expanded(results))
    return Results(results).tree  # refuses anything else


def _make_room(folder: Folder, tree: xr.DataTree, overwrite: bool) -> None:
    if folder.results.exists():
        if not _is_same_run(open_results(folder.path), tree):
            raise InputError(
                f"{folder.path} holds another result", "choose another ", Option("out")
            )
    elif overwrite:
        folder.remove_report()
    elif (folder.path / "report.html").exists():
        remedy = ("add ", Option("overwrite", True), ", or choose another ", Option("out"))
        raise InputError(f"{folder.path} already holds a report", *remedy)


def _is_same_run(stored: xr.DataTree, tree: xr.DataTree) -> bool:
    """The attributes hold the study and its seed, but not its tables or its model's code."""
    ours, theirs = Results(tree), Results(stored)
    return stored.attrs == tree.attrs and all(
        theirs.has(name) and ours.node(name).equals(theirs.node(name))
        for name in ("nominal", "files")
        if ours.has(name)
    )


def folder_of(path: Path) -> Path:
    """A result may be named by its folder, or by the store in it."""
    return path if (path / RESULTS).exists() else path.parent


def write_into(folder: Folder, tree: xr.DataTree, formats: Sequence[str]) -> None:
    """The report of a study, or of the papers, into a folder that is locked."""
    if Results(tree).has("claims"):
        from uqsvoc.reproduce.papers import drawings

        write.write_report(folder, tree, formats, drawings)
    else:
        write.write_report(folder, tree, formats)
