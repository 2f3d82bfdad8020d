"""Shin et al. 2014. Its dust levels are not public, so claims that need them cannot be tested."""

import numpy as np
import xarray as xr

from uqsvoc.chemicals.library import Library
from uqsvoc.problem.layout import labelled
from uqsvoc.reproduce.variants import (
    Computed,
    bundled,
    named,
    node,
    nominal,
    results,
    room_input,
    two_rankings,
)

_STUDY = bundled("shin2014")
_HOUSE = ["floor_area", "air_exchange_rate", "dust_concentration"]
_DUST = ["carpet_cleaning_rate", "embedded_dust_ratio", "carpet_dust_loading"]
_INVOLATILE = ["DEHP", "DiNP", "TBPH", "TBB", "TDCPP"]
_CARE_PRODUCTS = ["DEP", "DiBP", "AHTN", "HHCB"]
# Section 2.4.2: a couch, electronics and a vinyl floor, in m².
_SOURCE_AREAS = {"TDCPP": 8.9, "TBB": 8.9, "TBPH": 8.9, "TCEP": 1, "TPP": 1, "DEHP": 24.5}
_IMPORTANT = 5  # % of the variance, for the three dust parameters together


def compute() -> Computed:
    tree, library = results(_STUDY), Library(choice="shin2014")
    emission = node(tree, "nominal").emission_rate
    chemicals = emission.chemical.values.tolist()
    pressures = np.log10([library.properties(name)["vapor_pressure"].value for name in chemicals])
    ratio = named(1 / emission, "Dust level over emission rate", "(ug/g)/(mg/d)")
    slope, intercept = np.polyfit(pressures, ratio, 1)
    contribution = node(tree, "regression/emission_rate").contribution
    overall, of_dust = (
        contribution.mean("chemical"),
        contribution.sel(parameter=_DUST).sum("parameter"),
    )
    thickness = room_input(_STUDY, "carpet_thickness")
    thicker = nominal(_STUDY, {"carpet_thickness": f"{1.5 * thickness!r} m"}).emission_rate
    own_koa = {name: {"koa": library.properties(name)["koa"].value} for name in chemicals}
    kp = nominal(
        {"model": "gas-particle"}, {"organic_matter_fraction": 0.2}, cases={"chemical": own_koa}
    )
    surfaces = _surfaces()
    computed = {
        "slope": slope,
        "intercept": intercept,
        "r_squared": np.corrcoef(pressures, ratio)[0, 1] ** 2,
        "inverse_relation": slope < 0,
        "top_three": len(set(_HOUSE) & set(overall.sortby(-overall).parameter.values[:3])),
        "dust_matters": (of_dust.sel(chemical=_INVOLATILE) >= _IMPORTANT).sum(),
        "dust_does_not_matter": (of_dust.sel(chemical=_CARE_PRODUCTS) < _IMPORTANT).sum(),
        "mass_transfer": surfaces.mass_transfer_coefficient.sel(chemical="DEHP"),
        "dep_over_dehp": emission.sel(chemical="DEP") / emission.sel(chemical="DEHP"),
        **{
            f"capacity_{name}": 100 * (1 - thicker / emission).sel(chemical=name)
            for name in ("DEHP", "DEP")
        },
        **{f"kp_{name}": kp.kp_equilibrium.sel(chemical=name) for name in chemicals},
    }
    measured = results(
        _STUDY, parameters={}, cases=bundled("house-dust")["cases"], analyses={"monte_carlo": {}}
    )
    boxes = node(measured, "percentiles/emission_rate").value
    both = (
        node(tree, f"{name}/emission_rate").sel(chemical=["DEHP", "DEP"])
        for name in ("local", "sobol")
    )
    return computed, {
        "emissions": xr.Dataset(
            {"value": boxes, "surface": surfaces.emission_rate.reindex_like(boxes)}
        ),
        "ratio": xr.Dataset(
            {"ratio": ratio, "log_vp": labelled("chemical", pressures, "log vapour pressure (Pa)")}
        ),
        "contributions": contribution.drop_vars("members").to_dataset(),
        "rankings": two_rankings(*both),
    }


def _surfaces() -> xr.Dataset:
    levels = bundled("house-dust")["cases"]["chemical"]
    cases = {
        name: {
            "source_area": f"{area} m^2",
            "dust_concentration": levels[name]["dust_concentration"]["median"],
        }
        for name, area in _SOURCE_AREAS.items()
    }
    outputs = ["emission_rate", "mass_transfer_coefficient"]
    return nominal(
        {"model": "surface-emission", "properties": "shin2014"},
        cases={"chemical": cases},
        outputs=outputs,
    )
