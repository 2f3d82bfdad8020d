"""Shin et al. 2014, Eqs. 1-14: the whole-house emission that explains a level in carpet dust.

At steady state the capacities of the materials cancel. So the network's state is each
compartment's gas-phase equivalent concentration (times its area, for a surface), its rates are
flows and velocities, and the capacities appear only in the masses. Lengths are in m, times in d
and masses of chemical in µg.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from uqsvoc import references
from uqsvoc.chemicals import properties
from uqsvoc.declarations import (
    ASSUMED,
    FRACTION,
    NON_NEGATIVE,
    POSITIVE_FRACTION,
    Array,
    BuiltIn,
    Model,
    Output,
    Parameter,
    Request,
    Values,
    calibrated,
    derived,
    published,
)
from uqsvoc.models import common, exposure
from uqsvoc.models.common import LITTLE, SHIN, ZHANG
from uqsvoc.physics import partitioning
from uqsvoc.solver.network import Network
from uqsvoc.solver.steady import solve_inverse, solve_steady

_SHEDS = published("EPA SHEDS-HT, fugacity.csv")
_SIZES = ("fine", "medium", "coarse")
_EMISSION = Parameter("emission_rate", "mg/d", "Emission rate", range=NON_NEGATIVE)


def _by_size(name: str, unit: str, label: str, *defaults: float, **keys: Any) -> list[Parameter]:
    keys.setdefault("range", NON_NEGATIVE)
    return [
        Parameter(f"{name}_{size}", unit, f"{label}, {size}", default, **keys)
        for size, default in zip(_SIZES, defaults, strict=True)
    ]


_PARAMETERS = [
    Parameter("floor_area", "m^2", "Floor area", 130.0, _SHEDS),
    Parameter("air_exchange_rate", "1/d", "Air exchange rate", 11.9, _SHEDS, NON_NEGATIVE),
    Parameter("ceiling_height", "m", "Ceiling height", 2.72, derived("middle of SHEDS-HT's range")),
    Parameter(
        "carpet_fraction",
        "",
        "Carpeted share of the floor",
        0.8,
        derived(f"24.5 m² of vinyl ({SHIN}) in 122 m² ({LITTLE}, Table S.4)"),
        POSITIVE_FRACTION,
    ),
    properties.KOA,
    common.KP_FACTOR,
    properties.K_OH,
    properties.AIR_DIFFUSIVITY,
    properties.VAPOR_PRESSURE.if_given(),
    properties.HENRY.if_given(),
    properties.KOW.if_given(),
    common.PARTITIONING,
    common.OH_CONCENTRATION,
    common.BOUNDARY_LAYER,
    *_by_size("particles", "ug/m^3", "Airborne particles", 15.2, 4.3, 0.6),
    *_by_size("organic_carbon", "", "Organic carbon", 0.33, 0.3, 0.2, range=POSITIVE_FRACTION),
    *_by_size("deposition", "m/d", "Deposition velocity", 5.6, 24.0, 2400.0),
    *_by_size("resuspension", "1/d", "Resuspension rate", 7e-6, 1.6e-4, 7e-4),
    *_by_size("dust_share", "", "Weight in settled dust", 0.04, 0.09, 0.87),
    Parameter(
        "carpet_dust_loading", "g/m^2", "Dust on carpet", 10.0, derived(f"{ZHANG}, Table S6")
    ),
    Parameter(
        "carpet_cleaning_rate",
        "1/d",
        "Carpet cleaning rate",
        0.005,
        derived(f"{ZHANG}, Table S6: 15 % a month"),
        NON_NEGATIVE,
    ),
    Parameter(
        "embedded_dust_ratio",
        "",
        "Embedded dust ratio",
        3.0,
        calibrated(f"to the slope of {SHIN}, Figure 3"),
    ),
    Parameter("vinyl_dust_loading", "g/m^2", "Dust on vinyl", 0.085, ASSUMED, NON_NEGATIVE),
    Parameter("vinyl_cleaning_rate", "1/d", "Vinyl cleaning rate", 0.06, ASSUMED, NON_NEGATIVE),
    Parameter("film_thickness", "m", "Film thickness", 1e-7, ASSUMED, NON_NEGATIVE),
    Parameter("film_organic_carbon", "", "Organic carbon in film", 0.2, ASSUMED, FRACTION),
    common.FILM_DENSITY,
    Parameter("carpet_thickness", "m", "Carpet thickness", 0.005, published(f"{ZHANG}, Table S6")),
    Parameter("vinyl_thickness", "m", "Sorbing depth of vinyl", 5e-4),
    Parameter("wall_area_ratio", "", "Walls and ceiling per floor area", 3.0),
]

_MASSES = [Output(f"{name}_mass", "mg", f"Mass in {name}") for name in ("carpet", "vinyl")]
_OUTPUTS = [
    Output("emission_rate", "mg/d", "Emission rate"),
    common.DUST_OUTPUT,
    common.GAS_OUTPUT,
    common.PARTICLE_OUTPUT,
    common.AIR_OUTPUT,
    Output("ventilation_loss", "mg/d", "Loss by ventilation"),
    Output("reaction_loss", "mg/d", "Loss by reaction"),
    Output("cleaning_loss", "mg/d", "Loss by cleaning"),
    *_MASSES,
    *exposure.OUTPUTS,
]


def build(request: Request) -> Model:
    known = common.direction(request, common.DUST_CONCENTRATION, _EMISSION)
    parameters = [known, *_PARAMETERS]
    if any(output.name in request.outputs for output in _MASSES):
        parameters = [
            replace(p, optional=False) if p.name == "vapor_pressure" else p for p in parameters
        ]
    return Model(
        name="dust-to-emission",
        summary="Whole-house emission from a dust level, or the dust level from an emission",
        reference=references.SHIN_2014,
        parameters=exposure.with_parameters(parameters, request.outputs),
        outputs=_OUTPUTS,
        headline=["dust_concentration" if known is _EMISSION else "emission_rate"],
        function=_evaluate,
        chemical_source="shin2014",
    )


def _weighted(p: Values, weights: Sequence[Array], name: str) -> Array:
    first, second, third = (
        weight * p[f"{name}_{size}"] for weight, size in zip(weights, _SIZES, strict=True)
    )
    return first + second + third


def _evaluate(p: Values, wanted: Sequence[str]) -> dict[str, Any]:
    # Sums over particle sizes are formed without Koa, so that all chemicals share them.
    carbon = [p[f"organic_carbon_{size}"] for size in _SIZES]
    kp_per_carbon = partitioning.kp_from_carbon(p.koa, p.kp_factor)  # m³/µg
    all_dust = sum(p[f"dust_share_{size}"] for size in _SIZES)
    settled = [
        p[f"dust_share_{size}"] * part * (1e6 / all_dust)
        for size, part in zip(_SIZES, carbon, strict=True)
    ]
    airborne = [
        common.airborne_kp(
            p[f"particles_{size}"] * part,
            p.koa,
            part / partitioning.CARBON_IN_ORGANIC_MATTER,
            p.partitioning,
        )
        for size, part in zip(_SIZES, carbon, strict=True)
    ]
    k_dust = kp_per_carbon * sum(settled)  # m³/g
    bound = kp_per_carbon * sum(airborne)  # on particles, per unit in the gas
    lifted = kp_per_carbon * _weighted(p, settled, "resuspension")
    gas_exchange = p.air_diffusivity / p.boundary_layer
    downward = gas_exchange + kp_per_carbon * _weighted(p, airborne, "deposition")

    volume = p.floor_area * p.ceiling_height
    carpet_area = p.floor_area * p.carpet_fraction
    film = partitioning.film_air(p.koa, p.film_organic_carbon * p.film_thickness, p.film_density)
    vinyl_mobile = k_dust * p.vinyl_dust_loading + film
    ventilation = (1 + bound) * (volume * p.air_exchange_rate)
    reaction = (1 + bound) * p.k_oh * (volume * p.oh_concentration)  # Eq. 1 applies it to all air
    cleaning = {
        "carpet": k_dust * (p.carpet_dust_loading * p.carpet_cleaning_rate / p.embedded_dust_ratio),
        "vinyl": vinyl_mobile * p.vinyl_cleaning_rate,
    }
    network = Network(
        ("carpet", "vinyl", "walls", "air"),
        transfers={
            ("air", "carpet"): downward * carpet_area,
            ("air", "vinyl"): downward * (p.floor_area - carpet_area),
            ("air", "walls"): gas_exchange * (p.floor_area * p.wall_area_ratio),
            ("carpet", "air"): gas_exchange + lifted * p.carpet_dust_loading,
            ("vinyl", "air"): gas_exchange + lifted * p.vinyl_dust_loading,
            ("walls", "air"): gas_exchange,
        },
        losses={"air": ventilation + reaction, **cleaning},
    )
    if "emission_rate" in p:
        emission = p.emission_rate
        state = solve_steady(replace(network, sources={"air": emission * 1e3}))
        dust = state["carpet"] * k_dust / carpet_area
    else:
        dust = p.dust_concentration
        source, state = solve_inverse(
            network, measured="carpet", amount=dust / k_dust * carpet_area, source_in="air"
        )
        emission = source * 1e-3

    def mass(name: str, material: Array, mobile: Array) -> Array:
        return state[name] * (material * p[f"{name}_thickness"] + mobile) * 1e-3

    gas = state["air"]
    return {
        "emission_rate": emission,
        "dust_concentration": dust,
        "gas_concentration": gas,
        "particle_concentration": lambda: gas * bound,
        "air_concentration": lambda: gas * (1 + bound),
        "ventilation_loss": lambda: gas * ventilation * 1e-3,
        "reaction_loss": lambda: gas * reaction * 1e-3,
        "cleaning_loss": lambda: sum(state[at] * rate for at, rate in cleaning.items()) * 1e-3,
        "carpet_mass": lambda: mass(
            "carpet", partitioning.carpet_air(p.vapor_pressure), k_dust * p.carpet_dust_loading
        ),
        "vinyl_mass": lambda: mass("vinyl", partitioning.vinyl_air(p.vapor_pressure), vinyl_mobile),
        **(exposure.outputs(p, gas, gas * bound, dust) if exposure.is_wanted(wanted) else {}),
    }


MODEL = BuiltIn(build, variants=(Request(given=frozenset({"emission_rate"})), exposure.EVERY_DOSE))
