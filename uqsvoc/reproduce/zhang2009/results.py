"""Zhang et al. 2009. The forward runs use the emissions computed here, never the printed ones."""

from typing import Any

import numpy as np
import xarray as xr

from uqsvoc.declarations import Request
from uqsvoc.models import build_model
from uqsvoc.reproduce.variants import (
    Computed,
    Numbers,
    bundled,
    named,
    node,
    nominal,
    results,
    room_input,
    two_rankings,
)

_STUDY = bundled("zhang2009")
_REPRESENTATIVE = ["BDE-28", "BDE-47", "BDE-99", "BDE-153"]
# Our names for the eleven parameters of Figure 4, and those that it could not have shown.
_FIGURE_4 = {
    *("tsp", "deposition_factor", "koa", "carpet_concentration", "air_exchange_rate"),
    *("resuspension_factor", "organic_carbon_factor", "kp_factor", "vapor_pressure"),
    *("carpet_partition_factor", "puf_area"),
}
_LEFT_OUT = [
    *(
        "temperature",
        "floor_area",
        "ceiling_height",
        "carpet_area",
        "carpet_density",
        "puf_density",
    ),
    *("carpet_available_share", "gas_concentration", "emission_rate"),
]


def compute() -> Computed:
    offered = build_model("fugacity-room", Request()).outputs
    office = nominal(
        _STUDY, outputs=[o.name for o in offered if not o.name.startswith(("dose", "skin"))]
    )
    as_printed = nominal(_STUDY, {"carpet_available_share": 1})
    forward = _forward(office)
    computed = _budget(office)
    uncleaned = nominal(forward, {"dust_removal_rate": "0 g/h"}, cases=_cases(office, "carpet"))
    for computer in ("old", "new"):
        computed[f"as_printed_{computer}"] = as_printed.total_emission_rate.sel(computer=computer)
        computed[f"uncleaned_{computer}"] = uncleaned.total_air_concentration.sel(computer=computer)
    figures = {"office": office.assign(as_printed=as_printed.emission_rate)}
    for part, data in (_sensitivity(forward), _bouncing(office), _air_exchange(forward)):
        computed |= part
        figures |= data
    return computed, figures


def _cases(
    office: xr.Dataset, free: str = "", puf_factors: tuple[float, ...] = ()
) -> dict[str, Any]:
    """The study's cases, with emissions in place of air levels. A source cannot be negative."""
    chemicals = {}
    for chemical, stated in _STUDY["cases"]["chemical"].items():
        emission = np.maximum(office.emission_rate.sel(chemical=chemical), 0)
        case = {key: value for key, value in stated.items() if key != f"{free}_concentration"}
        case["computer"] = {
            name: {"emission_rate": f"{float(emission.sel(computer=name))!r} ng/h"}
            for name in ("old", "new")
        }
        measured = float(stated["puf_concentration"]["value"].split()[0])
        by_foam = {
            f"{factor:g}": {"puf_concentration": f"{factor * measured} ng/g"}
            for factor in puf_factors
        }
        chemicals[chemical] = case | ({"foam": by_foam} if by_foam else {})
    foam = {"foam": [f"{factor:g}" for factor in puf_factors]} if puf_factors else {}
    return {**_STUDY["cases"], "chemical": chemicals, **foam}


def _forward(office: xr.Dataset) -> dict[str, Any]:
    return {
        **_STUDY,
        "cases": _cases(office),
        "outputs": ["air_concentration", "net_to_puf", "net_to_carpet"],
    }


def _budget(office: xr.Dataset) -> Numbers:
    computed: Numbers = {}
    floor_area = room_input(_STUDY, "floor_area")
    for computer in ("old", "new"):
        room = office.sel(computer=computer)
        emission, leaving = (
            room.total_emission_rate,
            room.ventilation_loss + room.dust_removal + room.reaction_loss,
        )
        found = {
            "emission": emission,
            "air": 1e3 * room.total_air_concentration,
            "per_area": emission * 24 / floor_area,
            "continent": emission * 8760 * 180e6 * 1e-12,
            "to_puf": 100 * room.total_net_to_puf / emission,
            "to_carpet": 100 * room.total_net_to_carpet / emission,
            "removal": 100 * room.total_dust_removal / leaving.sum(),
            "emission_over_inflow": emission / room.total_inflow,
        }
        for chemical in room.chemical.values:
            own = room.sel(chemical=chemical)
            found |= {
                f"emission_{chemical}": own.emission_rate,
                f"air_{chemical}": 1e3 * own.air_concentration,
                f"profile_{chemical}": 100 * own.emission_rate / emission,
                f"removal_{chemical}": 100 * own.dust_removal / leaving.sel(chemical=chemical),
            }
        computed |= {f"{key}_{computer}": value for key, value in found.items()}
    old = office.sel(computer="old")
    particles = sum(
        old[f"total_{way}_{m}"]
        for way in ("deposition_to", "resuspension_from")
        for m in ("puf", "carpet", "film")
    )
    gases = sum(
        abs(old[f"total_diffusion_to_{m}"] - old[f"total_diffusion_from_{m}"])
        for m in ("puf", "carpet", "film")
    )
    return computed | {
        "emission_fall": 100 * (1 - computed["emission_new"] / computed["emission_old"]),
        "air_fall": 100 * (1 - computed["air_new"] / computed["air_old"]),
        "inflow": old.total_inflow,
        "particle_movement": 100 * particles / (particles + gases),
        "largest_sink_is_carpet": old.total_net_to_carpet
        > max(old.total_net_to_puf, old.total_ventilation_loss),
        "deposition_over_bouncing": old.total_deposition_to_puf / old.total_bouncing_to_puf,
        "reaction_share": 100 * old.total_reaction_loss / old.total_emission_rate,
        "film_share": 100 * abs(old.total_net_to_film) / old.total_emission_rate,
        "puf_takes_up_gas": old.total_diffusion_to_puf > old.total_diffusion_from_puf,
        "puf_equilibrium": (office.total_diffusion_to_puf / office.total_diffusion_from_puf).sel(
            computer="new"
        ),
        "yearly_47": old.emission_rate.sel(chemical="BDE-47") * 8760e-6,
        "yearly_99": old.emission_rate.sel(chemical="BDE-99") * 8760e-6,
    }


def _sensitivity(forward: dict[str, Any]) -> Computed:
    kelvin = f"{room_input(_STUDY, 'temperature')!r} K"
    local = {"local": {"step": 0.1}}
    inverse = results(
        _STUDY, outputs=["emission_rate"], analyses=local | {"sobol": _STUDY["analyses"]["sobol"]}
    )
    coefficients = {
        "emission": node(inverse, "local/emission_rate"),
        "air": node(
            results(forward, outputs=["air_concentration"], analyses=local),
            "local/air_concentration",
        ),
        "kelvin": node(
            results(_STUDY, {"temperature": kelvin}, outputs=["emission_rate"], analyses=local),
            "local/emission_rate",
        ),
    }
    computed: Numbers = {}
    figures = {}
    for name, found in coefficients.items():
        chosen = found.coefficient.sel(chemical=_REPRESENTATIVE, computer="old", drop=True)
        summed = abs(chosen).sum("chemical")
        others = summed.drop_sel(parameter=_LEFT_OUT, errors="ignore")
        leaders = others.sortby(-others).parameter.values
        computed[f"temperature_lead_{name}"] = summed.sel(parameter="temperature") / others.max()
        computed[f"figure_4_{name}"] = len(_FIGURE_4 & set(leaders[: len(_FIGURE_4)]))
        if name != "kelvin":
            figures[f"coefficients_{name}"] = chosen.sel(parameter=leaders[:10]).to_dataset()
    totals = (
        node(inverse, f"{name}/total_emission_rate").sel(computer="old", drop=True)
        for name in ("local", "sobol")
    )
    return computed, figures | {"rankings": two_rankings(*totals)}


def _bouncing(office: xr.Dataset) -> Computed:
    """Ten times the bouncing also thins the boundary layer over the foam tenfold.

    The paper's base level of 0.05 ng/m³ for BDE-47 shows that it used the new computer.
    """
    cases = _cases(office, puf_factors=(0.1, 1, 10))
    cases["bouncing"] = {
        "base": {},
        "increased": {
            "bouncing_frequency": f"{10 * room_input(_STUDY, 'bouncing_frequency')!r} 1/h",
            "puf_boundary_layer": f"{room_input(_STUDY, 'puf_boundary_layer') / 10!r} m",
        },
    }
    found = nominal(_forward(office), cases=cases, total_over=None)
    found = found[["air_concentration", "net_to_puf"]].sel(
        computer="new", chemical=["BDE-47", "BDE-153"], drop=True
    )
    computed: Numbers = {}
    for chemical in found.chemical.values:
        for foam in found.foam.values:
            own = found.sel(chemical=chemical, foam=foam)
            base, increased = own.air_concentration.values
            computed[f"bouncing_air_{chemical}_{foam}"] = 100 * (increased / base - 1)
            for bouncing in found.bouncing.values:
                computed[f"sink_{chemical}_{foam}_{bouncing}"] = (
                    own.net_to_puf.sel(bouncing=bouncing) > 0
                )
    low = [computed[f"bouncing_air_{chemical}_0.1"] < 0 for chemical in found.chemical.values]
    return computed | {"bouncing_lowers_air": sum(low)}, {"bouncing": found}


def _air_exchange(forward: dict[str, Any]) -> Computed:
    sweep = {
        "air_exchange_rate": {"min": "0.075 1/h", "max": "7.5 1/h", "points": 41, "scale": "log"}
    }
    found = nominal(forward, sweep=sweep, total_over=None)
    net = named(
        found.net_to_puf + found.net_to_carpet, "Net flow from air to PUF and carpet", "ng/h"
    )
    lightest = net.sel(chemical="BDE-28")
    as_sink = (lightest > 0).sum("air_exchange_rate")
    computed: Numbers = {
        "switches": (
            (lightest.isel(air_exchange_rate=0) > 0) & (lightest.isel(air_exchange_rate=-1) < 0)
        ).sum(),
        "switches_later_when_old": as_sink.sel(computer="old") > as_sink.sel(computer="new"),
        "net_falls": (lightest.diff("air_exchange_rate") < 0).all("air_exchange_rate").sum(),
        "heavy_are_sinks": (net.sel(chemical=["BDE-99", "BDE-154", "BDE-153"], computer="old") > 0)
        .all("air_exchange_rate")
        .sum(),
    }
    return computed, {"air_exchange": net.sel(chemical=["BDE-28", "BDE-47"]).to_dataset(name="net")}
