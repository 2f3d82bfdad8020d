"""Li et al. 2015, from its supplement."""

import numpy as np

from uqsvoc.reproduce.variants import Computed, bundled, nominal

_STUDY = bundled("li2015")
_BARE = {"model": "gas-particle"}
_QUOTIENTS = ["kp_equilibrium", "kp_steady", "particle_fraction", "particle_fraction_equilibrium"]
_FIGURE_S17 = [f"BDE-{number}" for number in (17, 28, 66, 77, 99, 100, 126, 153, 154, 156, 183)]


def compute() -> Computed:
    outputs = [*_QUOTIENTS, "alpha", "domain", "log_koa_threshold"]
    by_koa = nominal(
        _BARE, outputs=outputs, sweep={"log_koa": {"min": 7, "max": 17, "points": 201}}
    )
    celsius = {"min": "-50 degC", "max": "50 degC", "points": 201}
    by_temperature = nominal(
        _STUDY, outputs=[*outputs, "log_koa_at_temperature"], sweep={"temperature": celsius}
    )
    by_tsp = nominal(
        _BARE,
        {"log_koa": 20},
        sweep={"tsp": {"min": "0 ug/m^3", "max": "500 ug/m^3", "points": 101}},
    )
    two_days = nominal(
        _BARE,
        {"organic_matter_fraction": 0.2},
        outputs=[*_QUOTIENTS, "log_koa_at_temperature"],
        cases={"chemical": _FIGURE_S17},
        sweep={"temperature": ["25 degC", "0 degC"]},
    )
    izmir = nominal(_BARE, {"log_koa": 20, "organic_matter_fraction": 0.55})
    alert = nominal(
        _BARE, cases={"chemical": ["BDE-209"]}, sweep={"temperature": celsius}, outputs=outputs
    )
    mainly = by_temperature.domain.sel(temperature=slice(8, 38)).median("temperature")
    plateau = by_tsp.kp_steady.isel(tsp=0)
    computed = {
        "plateau": np.log10(plateau),
        "plateau_izmir": np.log10(izmir.kp_steady),
        "first_threshold": by_koa.log_koa_threshold[0],
        "alpha_at_threshold": by_koa.alpha.sel(log_koa=11.4),
        "alert": np.log10(alert.kp_steady.sel(temperature=slice(-50, 0))).mean(),
        "steady_never_above": (by_koa.kp_steady <= by_koa.kp_equilibrium).all(),
        "gap_grows": (by_koa.alpha.diff("log_koa") < 0).all(),
        "rises_as_it_cools": (by_temperature.kp_steady.diff("temperature") < 0)
        .all("temperature")
        .sum(),
        "plateau_fraction_rises": (by_tsp.particle_fraction.diff("tsp") > 0).all(),
        "group_equilibrium": (mainly.sel(chemical=["BDE-17", "BDE-28", "BDE-47"]) == 0).sum(),
        "group_semi": (mainly.sel(chemical=["BDE-66", "BDE-99", "BDE-100"]) == 1).sum(),
        "group_beyond": (
            mainly.sel(chemical=["BDE-85", "BDE-153", "BDE-154", "BDE-183"]) >= 1
        ).sum(),
    }
    return computed, {
        "by_koa": by_koa[["alpha", "log_koa_threshold"]],
        "by_temperature": by_temperature[["alpha", "kp_steady", "kp_equilibrium", "domain"]],
        "by_tsp": by_tsp[["particle_fraction"]],
        "two_temperatures": two_days,
    }
