"""From a laboratory's sheet of dust levels to the study that turns them into emission rates."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uqsvoc import units
from uqsvoc.chemicals.estimates import estimate
from uqsvoc.chemicals.library import Library
from uqsvoc.declarations import Request
from uqsvoc.errors import InputError, located
from uqsvoc.models import build_model
from uqsvoc.models.common import DUST_CONCENTRATION
from uqsvoc.study.columns import checked, own_parameters, refuse_zeros
from uqsvoc.study.files import Files
from uqsvoc.study.properties import load_library
from uqsvoc.tables.cases import parameter_key
from uqsvoc.tables.layouts import Series
from uqsvoc.tables.measurements import Measurements, NoLimitError

MODEL = "dust-to-emission"
HOUSE = ("buildings/us-house", "spreads/dust-to-emission", "spreads/model-error")
_DOSES = (
    "dose",
    "dose_gas_inhalation",
    "dose_particle_inhalation",
    "dose_dust_ingestion",
    "dose_skin",
)
_FOR_SKIN = {"kow", "kwa", "molar_mass"}
_NEEDS = "log_koa (or log_kow with henry_constant), and for skin doses log_kow and molar_mass"


@dataclass(frozen=True)
class Reading:
    study: dict[str, Any]
    summary: str
    notes: list[str]  # about the sheet as it is now, so they are not part of the study
    rows: list[tuple[str, ...]]  # chemical, column, detects, non-detects, missing, range


def _relative(path: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    except ValueError:  # another drive
        return path.resolve().as_posix()


def study_for(
    path: Path,
    out: Path,
    unit: str | None,
    chemicals: Path | None,
    sheet: str | None,
    decimal: str | None,
) -> Reading:
    """The study's paths are relative to `out`, where it is to be saved."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal is '.' or ',', not '{decimal}'")
    with located("--unit"):
        units.conversion(unit or "ug/g", "ug/g")
    files = Files()
    model = build_model(MODEL, Request(outputs=_DOSES))
    parameters = {p.name: p for p in model.parameters if p is not DUST_CONCENTRATION}
    library = load_library(
        "shin2014", "best", str(chemicals) if chemicals else None, Path(), files, []
    )
    options = {"table": _relative(path, out), "sheet": sheet, "decimal": decimal}
    source = {key: value for key, value in options.items() if value is not None}
    notes: list[str] = []
    with located(str(path)):
        table = Measurements(
            files.read(path)[1],
            lambda name: library.knows(name) or bool(parameter_key(name, parameters)),
            sheet,
            decimal,
        )
        own = own_parameters(table, parameters)
        found = _chemicals([s for s in table.series if s not in own.values()], library, notes)
        cases, rows = {}, []
        for label, series in found.items():
            try:
                levels = checked(table, series, DUST_CONCENTRATION, unit)
            except NoLimitError as error:
                notes.append(f"{label} is left out, as nothing was detected: {error}")
                continue
            if not len(levels.values):
                notes.append(f"{label} is left out: it has no values")
                continue
            refuse_zeros(table, series, levels)
            detects, count = len(levels.detects), len(levels.values)
            if not levels.can_be_fitted:
                notes.append(
                    f"{label}: too few detects ({detects} of {count}, "
                    "or all equal) to fit a distribution, so it covers these homes only"
                )
            spec = {"dist": "lognormal" if levels.can_be_fitted else "empirical", **source}
            spec |= {"column": series.name, **({"unit": unit} if unit else {})}
            cases[label] = {"dust_concentration": spec}
            span = (
                f"{levels.detects.min():.4g} to {levels.detects.max():.4g}" if detects else "none"
            )
            counts = (detects, count - detects, len(table.homes) - count)
            rows.append((label, series.name, *map(str, counts), span))
        if not cases:
            raise InputError(
                "no chemical can be run: " + "; ".join(notes + table.notes or ["none was found"])
            )
        population = {}
        for name, series in own.items():
            given = len(checked(table, series, parameters[name], None).values)
            if given == len(table.homes):
                population[name] = {"dist": "empirical", **source, "column": series.name}
            others = "" if name in population else "; the others keep the default"
            notes.append(
                f"'{series.name}' gives {name} for {given} of {len(table.homes)} homes{others}"
            )

    outputs = ["emission_rate", *_DOSES]
    if not all(any(name in _has(library, label) for label in cases) for name in _FOR_SKIN):
        outputs = [name for name in outputs if name not in ("dose", "dose_skin")]
        notes.append("the skin dose and the total are left out: they need log_kow and molar_mass")
    study = {
        "title": f"Emission rates from the dust levels in {path.name}",
        "model": MODEL,
        "outputs": outputs,
        "properties": "best",
        "homes_together": True,
        "include": [*HOUSE, "people/child"],
        **({"chemicals": _relative(chemicals, out)} if chemicals else {}),
        "seed": 0,
        "parameters": population,
        "cases": {"chemical": cases},
        "analyses": {
            "population": {},
            "monte_carlo": {"samples": 16384},
            "sobol": {"samples": 2048, "scale": "log"},
            "homes": {"samples": 1024},
        },
    }
    summary = f"{path.name} ({table.form}): {len(table.homes)} homes, {len(cases)} chemicals"
    shown = (
        table.homes if len(table.homes) <= 30 else (*table.homes[:15], "...", *table.homes[-15:])
    )
    summary += f"\nHomes: {', '.join(shown)}"
    return Reading(study, summary, notes, rows)


def _has(library: Library, label: str) -> set[str]:
    known = {name: entry.value for name, entry in library.properties(label).items()}
    return {*known, *estimate(known)}


def _chemicals(candidates: list[Series], library: Library, notes: list[str]) -> dict[str, Series]:
    found: dict[str, Series] = {}
    strangers, text = [], []
    for series in candidates:
        try:
            label = library.find(series.name)
        except InputError as error:
            notes.append(f"'{series.name}' is left out: {error}")
            continue
        if label and "koa" in _has(library, label):
            if found.setdefault(label, series) is not series:
                raise InputError(
                    f"'{found[label].name}' and '{series.name}' are both {label}; remove one"
                )
        elif label or series.is_numeric:
            match = None if label else library.misspelt(series.name)
            strangers.append(f"'{series.name}'" + (f" (did you mean {match}?)" if match else ""))
        else:
            text.append(f"'{series.name}'")
    if strangers:
        notes.append(
            "left out, as neither a parameter nor a chemical with a known Koa: "
            f"{', '.join(strangers)}. To add a chemical, use --chemicals; it needs {_NEEDS}"
        )
    if text:
        notes.append(f"columns without numbers, not used: {', '.join(text)}")
    return found
