"""The commands. This module imports no numerical library, so that `--help` is instant."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from uqsvoc.cli.options import (
    AirPhase,
    BelowLoq,
    Chemicals,
    Format,
    Formats,
    Out,
    Overwrite,
    Report,
    ResultFolder,
    Samples,
    Seed,
    Settings,
    StudyName,
    Workers,
    home,
    wanted_formats,
)
from uqsvoc.errors import InputError, RunError
from uqsvoc.version import __version__

app = typer.Typer(
    help="Uncertainty and sensitivity analysis of semivolatile organic compounds indoors.\n\n"
    "Start with: uqsvoc run house-dust",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nInterrupted. The same command goes on from the finished blocks.", file=sys.stderr)
        raise typer.Exit(130) from None
    except BrokenPipeError:
        raise
    except Exception as error:
        if os.environ.get("UQSVOC_DEBUG"):
            raise
        message = str(error)
        if isinstance(error, MemoryError):
            message = "out of memory; ask for fewer cases, outputs or workers"
        elif not isinstance(error, InputError | RunError):
            message = f"uqsvoc failed unexpectedly ({error!r}); set UQSVOC_DEBUG=1 to see where"
        print(f"Error: {message}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"uqsvoc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: StudyName,
    out: Out = None,
    settings: Settings = None,
    samples: Samples = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A dask scheduler or its file, threads or processes."),
    ] = None,
    overwrite: Overwrite = False,
    report: Report = True,
    formats: Formats = None,
) -> None:
    """Run a study, store its results, and print the answer."""
    with _without_tracebacks():
        from uqsvoc.cli import running

        checked = running.load(study, settings, samples, seed)
        out = running.folder_for(study, out)
        running.run(checked, out, wanted_formats(report, formats), overwrite, workers, scheduler)


@app.command()
def emissions(
    sheet: Annotated[
        Path,
        typer.Argument(callback=home, metavar="SHEET", help="Levels in dust, in air or both."),
    ],
    air: Annotated[
        Path | None,
        typer.Option(callback=home, metavar="SHEET", help="Air levels of the same homes."),
    ] = None,
    air_phase: Annotated[
        AirPhase, typer.Option(help="What an air level is, unless its column says.")
    ] = AirPhase.total,
    unit: Annotated[
        str | None, typer.Option(help="The unit, where the sheet gives none: ug/g, ng/g...")
    ] = None,
    chemicals: Chemicals = None,
    out: Out = None,
    worksheet: Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="Default: the first with data.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: . or ,")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="NAME=ROLE",
            help="What a column, row or code is: ignore, home, censored, detected, a chemical...",
        ),
    ] = None,
    below_loq: Annotated[
        BelowLoq, typer.Option(help="Where <LOQ lies: from zero, or between the LOD and the LOQ.")
    ] = BelowLoq.from_zero,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the sheet is read, and run nothing.")
    ] = False,
    workers: Workers = None,
    overwrite: Overwrite = False,
    report: Report = True,
    formats: Formats = None,
) -> None:
    """Turn a laboratory's sheet of dust or air levels into emission rates and doses."""
    with _without_tracebacks():
        from uqsvoc.cli import running, surveys
        from uqsvoc.surveys.emissions import Survey
        from uqsvoc.surveys.sheet import Options

        roles = surveys.roles_from(columns)
        options = Options(
            unit, chemicals, worksheet, decimal, roles, str(below_loq), air, str(air_phase)
        )
        survey = Survey(sheet, options)
        if dry_run:
            surveys.dry_run(survey)
        else:
            out = running.folder_for(sheet, out)
            surveys.emissions(survey, out, wanted_formats(report, formats), overwrite, workers)


@app.command()
def validate(
    pairs: Annotated[
        Path | None,
        typer.Argument(
            callback=home,
            help="A table with chemical, dust and air. Default: the published pairs.",
        ),
    ] = None,
    out: Out = None,
    chemicals: Chemicals = None,
) -> None:
    """Set the air that is predicted from dust against measured air."""
    with _without_tracebacks():
        from uqsvoc.cli import running, surveys

        surveys.validate(pairs, chemicals, running.folder_for(pairs or "validate", out))


@app.command()
def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(help="zhang2009, shin2014, little2012, li2015 or wei2019. Default: all."),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    report: Report = True,
    formats: Formats = None,
) -> None:
    """Set the papers' printed results beside ours, and redraw their figures."""
    with _without_tracebacks():
        from uqsvoc.cli import running

        running.reproduce(
            paper, running.folder_for("reproduce", out), wanted_formats(report, formats), overwrite
        )


@app.command("list")
def list_all(
    word: Annotated[
        str | None,
        typer.Argument(metavar="[WORD]", help="Part of a chemical's name, family or CAS number."),
    ] = None,
) -> None:
    """List the models, studies, parameter sets and analyses, or search the chemicals."""
    with _without_tracebacks():
        from uqsvoc.cli import catalogue

        if word is None:
            catalogue.list_all()
        else:
            catalogue.search(word)


@app.command()
def describe(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Anything that `list` shows.")],
) -> None:
    """Show a model, study, set, analysis or chemical, with units and sources."""
    with _without_tracebacks():
        from uqsvoc.cli import catalogue

        catalogue.describe(name)


@app.command()
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A model or a bundled study.")],
    file: Annotated[
        Path, typer.Argument(callback=home, metavar="FILE", help="The study file to write.")
    ],
) -> None:
    """Write a study file to start from."""
    with _without_tracebacks():
        from uqsvoc.cli import catalogue

        catalogue.new(name, file)


@app.command()
def check(study: StudyName, settings: Settings = None, samples: Samples = None) -> None:
    """Check a study, and say what running it would take."""
    with _without_tracebacks():
        from uqsvoc.cli import running

        running.forecast(running.load(study, settings, samples, None))


@app.command("report")
def report_again(folder: ResultFolder, formats: Formats = None) -> None:
    """Write the tables, report.html and the figures (PNG, SVG and PDF) from a stored result."""
    with _without_tracebacks():
        from uqsvoc.cli import running

        running.report(folder, wanted_formats(True, formats or list(Format)))


@app.command()
def export(
    folder: ResultFolder,
    file: Annotated[
        Path,
        typer.Argument(callback=home, metavar="FILE", help="Ends in .nc, .xlsx, .csv or .zip."),
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Export a result to NetCDF, Excel or tidy CSV, or its study and inputs to a zip file."""
    with _without_tracebacks():
        from uqsvoc.cli import running

        running.export(folder, file, overwrite)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console lacks µ and ³
    app(prog_name="uqsvoc")
