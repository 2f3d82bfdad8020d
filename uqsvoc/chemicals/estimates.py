"""Estimates of the properties that a chemical lacks, from those that it has."""

from collections.abc import Callable, Mapping

import numpy as np

from uqsvoc import units
from uqsvoc.arrays import Numeric
from uqsvoc.chemicals.properties import CHEMICAL_PROPERTIES
from uqsvoc.chemicals.values import Property
from uqsvoc.physics import partitioning, transfer

# The property, what it is estimated from, and how. An earlier rule may feed a later one.
_ESTIMATES: tuple[tuple[str, tuple[str, ...], Callable[..., Numeric]], ...] = (
    ("henry_constant", ("kwa",), partitioning.water_air),
    (
        "henry_constant",
        ("vapor_pressure", "molar_mass", "solubility"),
        lambda pressure, mass, solubility: pressure * mass / (1000 * solubility),
    ),
    ("kwa", ("henry_constant",), partitioning.water_air),
    ("kwa", ("koa", "kow"), lambda koa, kow: koa / kow),
    ("koa", ("kow", "kwa"), lambda kow, kwa: kow * kwa),
    ("kow", ("koa", "kwa"), lambda koa, kwa: koa / kwa),
    ("air_diffusivity", ("molar_mass",), transfer.diffusivity_from_mass),
)


def estimate(known: Mapping[str, float]) -> dict[str, Property]:
    values = {name: value for name, value in known.items() if value > 0}
    found: dict[str, Property] = {}
    for name, needs, rule in _ESTIMATES:
        if name not in known and name not in found and all(need in values for need in needs):
            values[name] = float(np.asarray(rule(*(values[need] for need in needs))))
            stated = units.with_unit(values[name], CHEMICAL_PROPERTIES[name].unit)
            roots = tuple(
                dict.fromkeys(x for n in needs for x in (found[n].needs if n in found else [n]))
            )
            found[name] = Property(
                name, stated, "derived", f"estimated from {', '.join(roots)}", roots
            )
    return found
