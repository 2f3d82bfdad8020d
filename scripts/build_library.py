"""Writes the chemical library in distributions/chemicals/ from a folder of third-party files.

python scripts/build_library.py FOLDER [OUT]

docs/explanation/chemicals.md lists the files that FOLDER must hold.

A chemical is kept if its log Koa is 6 or more, or if it is listed in library/analytes.txt. Left out
are mixtures, isotope-labelled compounds, values for wet octanol, rows that the database marks as
repeated, outlying or not recommended, and Papa et al. 2009 beyond the PBDEs.

The abbreviations are model-compiled, and each is checked against the name that the sources give for
its CAS number. The sources have no name for the numbers of DPrHpP, α- and β-HBCD, syn- and anti-DP,
and cis- and trans-permethrin, so those are unchecked. So are AHTN's 1506-02-1, DINCH's 474919-59-0
and HBCD's 25637-99-4.
"""

import argparse
import csv
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import linear_regression, mean, median, pvariance

from library import sizing
from library.files import Files
from library.identities import SERIES, Entry, candidates
from library.lines import IDEAL_KOA_AT_1_PA, Summariser

from uqsvoc.chemicals.evidence import Estimate, error_of
from uqsvoc.chemicals.names import name_key

SHIPPED = Path(__file__).parents[1] / "distributions" / "chemicals"


def _is_good_koa(line: Estimate) -> bool:
    return line.name == "koa" and line.kind not in ("screening", "httk")


def _is_semivolatile(entry: Entry) -> bool:
    values = [line.value for line in entry.lines if _is_good_koa(line)]
    return bool(sizing.measurement(entry.lines) or (values and median(values) >= sizing.LOWEST_KOA))


def _gather(files: Files) -> tuple[list[Entry], float]:
    """The chemicals, and the mean bias of Raoult's law."""
    summariser, entries = Summariser(files), candidates(files)
    print(f"log Koa falls by {summariser.fall:.3f} per kelvin")
    by_label = {entry.label: entry for entry in entries}
    for entry in entries:
        if entry.like:
            entry.molar_mass = entry.molar_mass or by_label[entry.like].molar_mass
            continue
        lines = summariser.lines(entry.numbers, entry.family in SERIES.values())
        # Beside a measurement, the last resorts are kept so that their errors can be shown.
        if any(map(_is_good_koa, lines)) and not sizing.measurement(lines):
            lines = [line for line in lines if line.name != "koa" or _is_good_koa(line)]
        entry.lines = [
            replace(line, value=round(line.value, 2), spread=round(line.spread, 2))
            for line in lines
        ]
    bias = _remove_bias(entries, "raoult")
    kept = [e for e in entries if e.is_listed or (e.molar_mass and _is_semivolatile(e))]
    uses = Counter(name_key(entry.label) for entry in kept)
    if shared := [key for key, count in uses.items() if count > 1]:
        raise SystemExit(f"these labels belong to two chemicals: {shared}")
    return sorted(kept, key=lambda entry: (entry.family, entry.label.casefold())), bias


def _remove_bias(entries: Sequence[Entry], kind: str) -> float:
    bias = round(mean(x for e in entries if (x := sizing.miss(e.lines, kind)) is not None), 2)
    print(f"{kind}: {bias} is taken off")
    for entry in entries:
        entry.lines = [
            replace(line, value=round(line.value - bias, 2)) if line.kind == kind else line
            for line in entry.lines
        ]
    return bias


def _borrow(entries: Sequence[Entry], koa_errors: dict[str, tuple[float, int]]) -> None:
    """Gives a chemical one property of its analogue, with both errors in quadrature."""
    by_label = {entry.label: entry for entry in entries}
    for entry in entries:
        for name, like in entry.borrowed.items():
            (line,) = (x for x in by_label[like].lines if x.name == name and x.kind != "httk")
            own = round(koa_errors[line.kind][0], 2) if name == "koa" else line.error
            error = round(math.hypot(own, error_of(name, "analogue")), 2)
            cited = (f"{like}: {'; '.join(line.references)}",)
            entry.lines.append(Estimate(name, "analogue", line.value, cited, spread=error))


def _fill_kow(members: Sequence[Entry]) -> None:
    """Gives those of a family that lack Kow its trend, with the error of a prediction from it."""
    known = [
        (float(e.molar_mass), x.value)
        for e in members
        for x in e.lines
        if x.name == "kow" and x.kind != "screening"
    ]
    if len(known) < 5:
        return
    masses, count = [mass for mass, _ in known], len(known)
    slope, intercept = linear_regression(masses, [kow for _, kow in known])
    scatter = sum((intercept + slope * mass - kow) ** 2 for mass, kow in known) / (count - 2)
    for entry in members:
        has_kow = any(x.name == "kow" and x.kind != "screening" for x in entry.lines)
        if not entry.like and not has_kow:
            mass = float(entry.molar_mass)
            leverage = (1 + (mass - mean(masses)) ** 2 / pvariance(masses)) / count
            value, error = intercept + slope * mass, math.sqrt(scatter * (1 + leverage))
            cited = ("PHYSPROP and OPERA values",)
            entry.lines.append(
                Estimate("kow", "series", round(value, 2), cited, count, round(error, 2))
            )


def _write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def _identity(entry: Entry) -> tuple[str, ...]:
    names: dict[str, str] = {name_key(entry.label): entry.label}
    for name in entry.names:
        names.setdefault(name_key(name), name)
    mass = f"{float(entry.molar_mass):.1f}" if entry.molar_mass else ""
    others = "|".join(list(names.values())[1:])
    return (
        entry.label,
        " ".join(entry.numbers),
        entry.dtxsid,
        entry.family,
        mass,
        entry.like,
        others,
    )


def build(folder: Path, out: Path) -> None:
    entries, bias = _gather(Files(folder))
    koa_errors = sizing.koa_errors([entry.lines for entry in entries])
    _borrow(entries, koa_errors)
    for _, members in groupby(entries, lambda entry: entry.family):
        _fill_kow(list(members))
    _write(
        out / "library.csv",
        "label cas dtxsid family molar_mass like names",
        map(_identity, entries),
    )
    papers = sorted({paper for e in entries for line in e.lines for paper in line.references})
    numbers = {paper: str(number) for number, paper in enumerate(papers, 1)}
    _write(out / "references.csv", "number reference", ((n, paper) for paper, n in numbers.items()))
    rows = [
        (
            e.numbers[0],
            x.name,
            x.kind,
            x.value,
            x.count,
            x.spread or "",
            " ".join(map(numbers.__getitem__, x.references)),
        )
        for e in entries
        for x in e.lines
    ]
    _write(out / "evidence.csv", "cas property kind log10_value count spread references", rows)
    text = [
        "# Standard deviations in log10 units. Written by scripts/build_library.py.",
        "",
        "[koa]",
    ]
    for kind, (error, count) in koa_errors.items():
        text.append(f"{kind} = {error:.2f}  # {count} chemicals")
    text += [
        "",
        "# Not an error: log Koa + log (vapour pressure / Pa) by Raoult's law, less its mean bias.",
        "[raoult]",
        f"intercept = {IDEAL_KOA_AT_1_PA - bias:.2f}",
    ]
    (out / "errors.toml").write_text("\n".join(text) + "\n", encoding="utf-8", newline="")
    print(f"{len(entries)} chemicals, {len(rows)} lines of evidence")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path, nargs="?", default=SHIPPED)
    build(**vars(parser.parse_args()))
