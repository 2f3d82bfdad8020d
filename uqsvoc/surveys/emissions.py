"""From a laboratory's sheet of dust levels to the study that turns them into emission rates."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uqsvoc import units
from uqsvoc.chemicals.estimates import estimate
from uqsvoc.chemicals.library import Library
from uqsvoc.declarations import Request
from uqsvoc.errors import QUESTION, InputError, located
from uqsvoc.models import build_model
from uqsvoc.models.common import DUST_CONCENTRATION
from uqsvoc.study.columns import checked, own_parameters, refuse_zeros
from uqsvoc.study.files import Files
from uqsvoc.study.properties import load_library
from uqsvoc.study.sheets import Sheets, remarks
from uqsvoc.tables.entries import Series, is_result
from uqsvoc.tables.guard import is_level
from uqsvoc.tables.measurements import NoLimitError
from uqsvoc.tables.numbers import is_missing
from uqsvoc.tables.roles import remedy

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
class Options:
    """What the user says about the sheet."""

    unit: str | None = None
    chemicals: Path | None = None
    sheet: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    below_loq: str = "from_zero"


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


class Survey:
    """A sheet whose roles can be shown even if it cannot be run."""

    def __init__(self, path: Path, options: Options) -> None:
        if options.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is '.' or ',', not '{options.decimal}'")
        with located("--unit"):
            units.conversion(options.unit or "ug/g", "ug/g")
        self._path, self._options, self._notes, files = path, options, list[str](), Files()
        model = build_model(MODEL, Request(outputs=_DOSES))
        self._parameters = {p.name: p for p in model.parameters if p is not DUST_CONCENTRATION}
        own_table = str(options.chemicals) if options.chemicals else None
        self._library = load_library(model.chemical_source, "best", own_table, Path(), files, [])
        self._reader = Sheets(
            self._library, self._parameters, (), options.columns, options.below_loq
        )
        with located(str(path)):
            self._table = self._reader.read(files.read(path)[1], options.sheet, options.decimal)
        self._reader.overrides.refuse_unused()

    def roles(self) -> list[tuple[str, ...]]:
        return self._reader.reading(self._path.name, self._table)

    def remarks(self) -> list[str]:
        return remarks(self._path.name, self._table)

    def reading(self, out: Path) -> Reading:
        """The study's paths are relative to `out`, where it is to be saved."""
        options, table = self._options, self._table
        where = {
            "table": _relative(self._path, out),
            "sheet": options.sheet,
            "decimal": options.decimal,
        }
        source = {key: value for key, value in where.items() if value is not None}
        with located(str(self._path)):
            table.findings.refuse_obstacles()
            own = own_parameters(table, self._parameters)
            cases, rows = self._levels([s for s in table.series if s not in own.values()], source)
            house = self._house(own, source)
        study = {
            "title": f"Emission rates from the dust levels in {self._path.name}",
            "model": MODEL,
            "outputs": self._outputs(cases),
            "properties": "best",
            "homes_together": True,
            "include": [*HOUSE, "people/child"],
            **({"chemicals": _relative(options.chemicals, out)} if options.chemicals else {}),
            "below_loq": options.below_loq,
            "seed": 0,
            "columns": dict(options.columns),
            "parameters": house,
            "cases": {"chemical": cases},
            "analyses": {
                "population": {},
                "monte_carlo": {"samples": 16384},
                "sobol": {"samples": 2048, "scale": "log"},
                "homes": {"samples": 1024},
            },
        }
        homes = table.homes
        shown = homes if len(homes) <= 30 else (*homes[:15], "...", *homes[-15:])
        summary = (
            f"{self._path.name} ({table.form}): {len(homes)} homes, {len(cases)} chemicals\n"
            f"Homes: {', '.join(shown)}"
        )
        return Reading(study, summary, self._notes, rows)

    def _levels(
        self, candidates: list[Series], source: Mapping[str, str]
    ) -> tuple[dict[str, object], list[tuple[str, ...]]]:
        table, unit, notes = self._table, self._options.unit, self._notes
        cases, rows = dict[str, object](), list[tuple[str, ...]]()
        for label, series in self._chemicals(candidates).items():
            if not unit and self._lacks_the_others_unit(series):
                notes.append(
                    f"{QUESTION}is '{series.header}' a level of {label}? "
                    "It has no unit, unlike the others, and is left out. "
                    f"If it is, {remedy(series.header, f'{label} (ug/g)')}"
                )
                continue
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
            above = int(levels.is_above.sum())
            span += f", and {above} above the range" if above else ""
            counts = (detects, count - detects - above, len(table.homes) - count)
            rows.append((label, series.name, *map(str, counts), span))
        if not cases:
            reasons = [*notes, *table.findings.questions, *table.notes] or ["none was found"]
            raise InputError(f"no chemical can be run: {'; '.join(reasons)}")
        return cases, rows

    def _lacks_the_others_unit(self, series: Series) -> bool:
        is_plain = all(is_result(e.cell) or is_missing(e.cell) for _, e in series.entries)
        return is_plain and not series.unit and any(is_level(s.unit) for s in self._table.series)

    def _chemicals(self, candidates: list[Series]) -> dict[str, Series]:
        found, strangers = dict[str, Series](), []
        for series in candidates:
            try:
                label = self._reader.chemical(series)
            except InputError as error:
                self._notes.append(
                    f"{QUESTION}'{series.name}' is left out: {error}. "
                    f"To run it, {remedy(series.name, 'CHEMICAL')}".replace("?.", "?")
                )
                continue
            if label and self._reader.has_a_strange_cas(series):
                self._notes.append(
                    f"{QUESTION}is '{series.name}' {label}? It is run as that, "
                    f"but the library does not have it under the CAS number {series.cas}"
                )
            if label and "koa" in _has(self._library, label):
                if found.setdefault(label, series) is not series:
                    raise InputError(
                        f"'{found[label].header}' and '{series.header}' are both {label}; "
                        f"for one, {remedy(series.header, 'ignore')}"
                    )
            elif label or series.is_numeric:
                match = None if label else self._library.misspelt(series.name)
                strangers.append(
                    f"'{series.name}'" + (f" (did you mean {match}?)" if match else "")
                )
        if strangers:
            self._notes.append(
                "left out, as neither a parameter nor a chemical with a known Koa: "
                f"{', '.join(strangers)}. To add a chemical, use --chemicals; it needs {_NEEDS}"
            )
        return found

    def _house(self, own: Mapping[str, Series], source: Mapping[str, str]) -> dict[str, object]:
        """The parameters that every home gives. Other columns serve the homes that have them."""
        house, count = dict[str, object](), len(self._table.homes)
        for name, series in own.items():
            found = checked(self._table, series, self._parameters[name], None, is_of_the_house=True)
            if len(found.values) == count:
                house[name] = {"dist": "empirical", **source, "column": series.name}
            others = "" if name in house else "; the others keep the default"
            self._notes.append(
                f"'{series.name}' gives {name} for {len(found.values)} of {count} homes{others}"
            )
        return house

    def _outputs(self, labels: Collection[str]) -> list[str]:
        if all(any(name in _has(self._library, label) for label in labels) for name in _FOR_SKIN):
            return ["emission_rate", *_DOSES]
        self._notes.append(
            "the skin dose and the total are left out: they need log_kow and molar_mass"
        )
        return ["emission_rate", *(name for name in _DOSES if name not in ("dose", "dose_skin"))]


def _has(library: Library, label: str) -> set[str]:
    known = {name: entry.value for name, entry in library.properties(label).items()}
    return {*known, *estimate(known)}
