"""Each property's best value and its error, from all the evidence on a chemical."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median, stdev

from uqsvoc.chemicals import papers, register
from uqsvoc.chemicals.estimates import estimate
from uqsvoc.chemicals.evidence import Line, Verdict, error_of, weigh
from uqsvoc.chemicals.properties import CHEMICAL_PROPERTIES
from uqsvoc.chemicals.values import Property

WEIGHED = ("koa", "kow", "henry_constant", "vapor_pressure", "solubility")


def evidence(label: str) -> list[Line]:
    """The shipped lines, and the papers' tables as one more, since they copy from each other."""
    misprinted = {entry.name for entry in papers.corrections(label)}
    # The Koa that was corrected is PHYSPROP's Kow RT / H, so it must not return by that road.
    lines = [x for x in register.lines_of(label) if x.kind != "triangle" or not misprinted]
    for name in (name for name in WEIGHED if name not in misprinted):
        if entries := [entry for entry in papers.printed(label) if entry.name == name]:
            values = [math.log10(entry.value) for entry in entries]
            cited = tuple(entry.source.split(":")[0] for entry in entries)
            spread = stdev(values) if len(values) > 1 else 0.0
            lines.append(Line(name, "table", median(values), cited, len(values), spread))
    return lines


def _as_property(name: str, verdict: Verdict) -> Property:
    first, *others = verdict.lines
    is_one_line = verdict.is_measured or not others
    source = first.source
    if not is_one_line:
        source = "between " + " and ".join(line.source for line in verdict.lines[:2])
        source += f", among {len(verdict.lines)} lines of evidence" if len(others) > 1 else ""
    is_published = is_one_line and first.kind in ("measured", "flagged", "table")
    basis = "published" if is_published else "derived"
    unit = CHEMICAL_PROPERTIES[name].unit
    key, stated = (
        (name, f"{10**verdict.value:.3g} {unit}")
        if unit
        else (f"log_{name}", round(verdict.value, 2))
    )
    return Property(
        key, stated, basis, source, error=round(verdict.error, 2), is_weak=verdict.is_weak
    )


def _as_it_stands(entry: Property, kind: str) -> Property:
    error = error_of(entry.name, kind)
    if kind == "stated" and error:
        entry = replace(entry, source=f"{entry.source}; error assumed")
    return replace(entry, error=error, is_weak=kind == "opera" and error > 0)


def _borrowed(like: str) -> dict[str, Property]:
    return {
        name: replace(
            entry,
            basis="assumed",
            source=f"as {like}: {entry.source}",
            error=round(math.hypot(entry.error, error_of(name, "analogue")), 2),
            is_weak=True,
        )
        for name, entry in _from_library(like, ()).items()
        if name in WEIGHED
    }


def _from_library(label: str, predicted: Sequence[Property]) -> dict[str, Property]:
    chemical, lines = register.chemicals()[label], evidence(label)
    found = {entry.name: _as_it_stands(entry, "opera") for entry in predicted}
    if chemical.like:
        found = _borrowed(chemical.like) | found
    for entry in reversed(papers.printed(label)):
        is_outranked = entry.name == "kwa" and any(x.name == "henry_constant" for x in lines)
        if entry.name not in WEIGHED and not is_outranked:
            found[entry.name] = _as_it_stands(entry, "table")
    if chemical.molar_mass:
        mass = f"{chemical.molar_mass} g/mol"
        found["molar_mass"] = Property("molar_mass", mass, "derived", "its formula")
    for name in WEIGHED:
        own = [line for line in lines if line.name == name]
        if name in found:
            # The user's export is the same model as httk's copy, and may be newer.
            own = [line for line in own if line.kind not in ("opera", "httk")]
            if own and found[name].value > 0:
                own.append(Line(name, "opera", math.log10(found[name].value), ("your export",)))
        if own:
            found[name] = _as_property(name, weigh(own))
    return found


def _stated_triangle(
    label: str, found: Mapping[str, Property], stated: Mapping[str, Property]
) -> Line | None:
    """Kow RT / H, if the user states either. The library gives the other."""
    known = {n: found[n] for n in ("kow", "molar_mass") if n in found} | dict(stated)
    has_own_ratio = {"vapor_pressure", "solubility"} <= stated.keys()
    if not stated.keys() & {"kwa", "henry_constant"}:
        if "kow" in stated and any(line.kind == "triangle" for line in evidence(label)):
            known["henry_constant"] = found["henry_constant"]
        elif not has_own_ratio or found.keys() & {"kwa", "henry_constant"}:
            return None
    values = {name: entry.value for name, entry in known.items()}
    koa = estimate(values, {name: entry.error for name, entry in known.items()}).get("koa")
    if koa is None or not 0 < koa.value < math.inf:
        return None
    return Line("koa", "triangle", math.log10(koa.value), ("your table",), spread=koa.error)


def _koa_with(triangle: Line, label: str, koa: Property) -> Property:
    """The user's Kow RT / H takes the place of the library's, as their Kow and H do."""
    lines = [x for x in evidence(label) if x.name == "koa" and x.kind != "triangle"]
    if like := register.chemicals()[label].like:
        lines = [Line("koa", "analogue", math.log10(koa.value), (like,), spread=koa.error)]
    return _as_property("koa", weigh([*lines, triangle]))


def best(label: str | None, own: Sequence[Property] = ()) -> dict[str, Property]:
    """`label` is None for a chemical that only the user's table has."""
    predicted = [entry for entry in own if entry.basis != "stated"]
    stated = {
        entry.name: _as_it_stands(entry, "stated") for entry in own if entry.basis == "stated"
    }
    if label is None:
        found = {entry.name: _as_it_stands(entry, "opera") for entry in predicted}
    else:
        found = _from_library(label, predicted)
        if triangle := _stated_triangle(label, found, stated):
            found["koa"] = _koa_with(triangle, label, found["koa"])
    # Kwa is Henry's constant in another form, so the user's one must not meet the library's other.
    if stated.keys() & {"kwa", "henry_constant"}:
        found = {n: entry for n, entry in found.items() if n not in ("kwa", "henry_constant")}
    found |= stated
    values = {name: entry.value for name, entry in found.items()}
    estimates = estimate(values, {name: entry.error for name, entry in found.items()})
    return found | {
        name: replace(entry, is_weak=entry.is_weak or any(found[n].is_weak for n in entry.needs))
        for name, entry in estimates.items()
    }
