"""The public face of a study."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from uqsvoc.analyses import DEFAULT_ANALYSES, every_method, with_implied
from uqsvoc.core.errors import InputError, closest, located, warn
from uqsvoc.core.notes import Notes, Spelling, as_study_key, from_attributes
from uqsvoc.core.paths import expanded
from uqsvoc.core.resources import bundled_studies
from uqsvoc.core.start_up import load_what_xarray_will, without_collection
from uqsvoc.execution.host import restoring_library_changes
from uqsvoc.execution.progress import watching
from uqsvoc.sampling.scipy_adapters import in_keys
from uqsvoc.study.files import Files, parse_toml, read_bytes
from uqsvoc.study.measurements.observations import separated
from uqsvoc.study.run import run
from uqsvoc.study.schema import StudyFile
from uqsvoc.study.validated import ValidatedStudy, check
from uqsvoc.tables.formats.frames import as_csv


def _as_in_a_file(content: Any, files: Files) -> Any:
    """Python's richer values as the plain ones that a study file holds."""
    if isinstance(content, pd.DataFrame):
        return files.hold(as_csv(content))
    content = in_keys(content)
    if hasattr(content, "magnitude") and hasattr(content, "units"):
        if np.ndim(content.magnitude):
            return [_as_in_a_file(item, files) for item in content]
        return f"{float(content.magnitude)!r} {content.units:~}"
    if isinstance(content, Mapping):
        return {str(key): _as_in_a_file(value, files) for key, value in content.items()}
    if hasattr(content, "tolist"):
        return _as_in_a_file(content.tolist(), files)
    if isinstance(content, list | tuple | range):
        return [_as_in_a_file(item, files) for item in content]
    return os.fspath(content) if isinstance(content, os.PathLike) else content


def validated_keys(keys: Mapping[str, Any]) -> ValidatedStudy:
    """Validate a study that is given in Python. Its files are relative to the working folder."""
    files = Files()
    load_what_xarray_will()
    return check(StudyFile.check(_as_in_a_file(keys, files)), Path.cwd(), {}, files)


def read_study(study: str | os.PathLike[str]) -> tuple[dict[str, Any], Path, Notes]:
    """The keys of a study file or a bundled study, its folder, and notes on reading it."""
    path, bundled, notes = expanded(study), bundled_studies(), Notes()
    with located(str(study)):
        if not path.is_file() and str(study) in bundled:
            path = bundled[str(study)]
        elif not path.exists() and not path.suffix:
            match = closest(str(study), bundled)
            hint = (
                f"did you mean '{match}'?"
                if match
                else f"the bundled ones are {', '.join(bundled)}"
            )
            raise InputError(f"there is no such file or bundled study; {hint}")
        elif path.suffix.lower() == ".zip":
            raise InputError("unpack it, and run the study.toml in it")
        elif path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
            raise InputError(f"this is a table, not a study; try: uqsvoc emissions {study}")
        return parse_toml(read_bytes(path), notes), path.parent.absolute(), notes


def load_validated(
    study: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    samples: int | None = None,
    replacing: Mapping[str, Any] | None = None,
) -> ValidatedStudy:
    """`overrides` are parameters, and `replacing` are keys of the study."""
    keys, folder, notes = read_study(study)
    with located(str(study)):
        stated = StudyFile.check({**keys, **(replacing or {})})
        if samples is not None:
            asked = separated(stated)[0].analyses
            analyses = with_implied(DEFAULT_ANALYSES if asked is None else asked)
            resizable = [method.name for method in every_method() if method.follows_samples_flag]
            resized = [name for name in analyses if name in resizable]
            if not resized:
                raise InputError(
                    f"--samples applies to {', '.join(resizable)}, and the study runs none"
                )
            analyses = analyses | {name: {**analyses[name], "samples": samples} for name in resized}
            stated = stated.model_copy(update={"analyses": analyses})
        validated = check(stated, folder, overrides or {})
    validated.notes[:0] = [note.about(Path(study).name) for note in notes]
    return validated


@contextmanager
def _checking() -> Iterator[None]:
    """Around the reading of a study, whose mistakes are worded with its own keys."""
    try:
        # Libraries add warning filters as they load.
        with warnings.catch_warnings(), without_collection():
            yield
    except InputError as error:
        error.args = (error.note.worded(as_study_key),)
        raise


def run_with_warnings(
    validated: ValidatedStudy,
    spell: Spelling,
    progress: bool,
    out: str | os.PathLike[str] | None,
    **options: Any,
) -> xr.DataTree:
    """Run a study for a caller in Python, who gets each note as a `StudyWarning`."""
    with restoring_library_changes(), watching(warn, progress) as observer:
        tree = run(validated, None if out is None else expanded(out), observer=observer, **options)
    for note in from_attributes(tree.attrs):
        warn(note, spell)
    return tree


class Study:
    """A model, its parameters and the analyses to run.

    The keywords are the keys of a study file, which the manual's page "The study file" describes
    in full. Files are relative to the working folder. The study is checked at once: a mistake
    raises `InputError`.

    Parameters
    ----------
    model : str or callable
        A built-in model's name, a Python file, or your own function.
    parameters : mapping, optional
        By name, a value with its unit, or a distribution.
    include : list of str, optional
        Shipped sets of distributions, or files of your own.
    outputs : list of str, optional
        The default is the model's headline outputs.
    analyses : mapping, optional
        The methods to run, each with its settings.
    cases, sweep : mapping, optional
        Dimensions over which the study is repeated, such as chemicals.
    total_over, relative_to : optional
        A dimension to sum over, and a case to divide by.
    correlations : list of mapping, optional
        Spearman correlations between pairs of inputs.
    properties, chemicals : optional
        Which of the library's chemical properties to use, and a table of your own.
    columns, below_loq, homes_together : optional
        How tables of measurements are read, and whether a home's columns are drawn together.
    reference_doses : str, path or DataFrame, optional
        A table of your own reference doses, for the method `hazard`.
    observations : mapping, optional
        Measured outputs, from which `posterior` learns.
    sources, sinks, time, log : mapping, optional
        The parts, the period and the logged factors of a model that follows time.
    vectorized, on_failure, runs : optional
        For your own model: whether it takes arrays, what to do with runs that fail, and the table
        of runs that another program made.
    compile : bool, optional
        False keeps a steady model in NumPy, however large the study is.
    title, seed, warnings : optional
        The report's title, the seed of every random number, and cautions to print with the result.

    Notes
    -----
    A DataFrame may stand for any table, with units in its headers, as in `DEHP (ug/g)`. The result
    keeps it as `inputs/dataframe-1.csv`, and so on.

    Its index counts as its first column. An index of unnamed whole numbers is left out. Any other
    unnamed index gets the header `time` if it holds dates, and otherwise `name`.
    """

    def __init__(self, *, model: str | Callable[..., Any], **keys: Any) -> None:
        with _checking():
            self._validated = validated_keys({"model": model, **keys})

    @classmethod
    def load(cls, study: str | os.PathLike[str], /) -> "Study":
        """Read a study.

        Parameters
        ----------
        study : str or path
            A study file, or the name of a bundled study.
        """
        loaded = cls.__new__(cls)
        with _checking():
            loaded._validated = load_validated(study)
        return loaded

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        overwrite: bool = False,
        progress: bool = True,
    ) -> xr.DataTree:
        """Run every analysis.

        Parameters
        ----------
        out : str or path, optional
            A folder in which to store the result.
        overwrite : bool
            Whether to replace another result in that folder.
        workers : int, optional
            How many cores to use. The default is all of them.
        progress : bool
            Whether a terminal or a notebook shows a progress bar.
        scheduler : str, optional
            "threads", "processes", or a dask scheduler's address or file. By default the study runs
            on the current `distributed.Client` if there is one, or else on this machine.

        Returns
        -------
        xarray.DataTree
        """
        options = {"workers": workers, "scheduler": scheduler, "overwrite": overwrite}
        return run_with_warnings(self._validated, as_study_key, progress, out, **options)

    def __repr__(self) -> str:
        problem, analyses = self._validated.problem, ", ".join(self._validated.settings)
        inputs, cases = len(problem.space.columns), problem.layout.case_count
        return (
            f"<Study of {problem.model.name}: {inputs} uncertain inputs, {cases} cases; {analyses}>"
        )
