import numpy as np
import pytest
from scipy import integrate
from support import nominal, run, warnings_of

from uqsvoc import InputError

BBP = {"log_koa": 9}
PHASES = [f"{name}_concentration" for name in ("gas", "particle", "dust", "walls")]
FLOWS = [
    "initial_mass",
    "emitted_mass",
    "inflow_mass",
    "vented_mass",
    "reacted_mass",
    "removed_mass",
    "cleaned_mass",
    "final_mass",
]
FACTORS = {"temperature": "T", "relative_humidity": "RH", "air_exchange_rate": "AER", "tsp": "PM"}


def room(parameters, **keys):
    return nominal("dynamic-room", parameters, **keys)


def factors_at(hour):
    return (
        298 + 4 * np.sin(hour / 3),
        40 + 15 * np.cos(hour / 5),
        0.6 + 0.4 * np.sin(hour / 2),
        20 + 10 * np.cos(hour),
    )


def write_log(path, hours):
    rows = [",".join(map(str, (hour, *factors_at(hour)))) for hour in hours]
    path.write_text("\n".join(["time (h),T (K),RH (%),AER (1/h),PM (ug/m3)", *rows]))
    return {"file": str(path), **FACTORS}


def weis_equations(hour, state, koa):
    """Eqs. 1-4 in concentrations, for the default house with walls as its only sink."""
    gas, particle, dust, walls = state
    temperature, humidity, exchange, tsp = factors_at(hour)
    warm = (1 / 298.15 - 1 / temperature) / 8.314
    h = (temperature / 298.15) ** 1.75 * (exchange + 0.5) ** 0.5 * ((tsp + 4) / 8) ** 0.1
    kp = 0.4e-12 * koa * np.exp(-90e3 * warm - 0.01 * (humidity - 40))
    kd = 1e-7 * koa * np.exp(-90e3 * warm - 0.02 * (humidity - 40))
    to_particles = 3e4 * (6e-6 * tsp * 250) * (gas - particle / (tsp * kp))
    to_dust, to_walls = (
        h * 100 * (gas - dust / kd),
        h * 400 * (gas - walls / (100 * np.exp(-116e3 * warm))),
    )
    onto_dust, onto_walls = (
        1.1 * 100 * particle - 2.4e-5 * 50 * dust,
        40 * (1.1 * particle - 2.4e-5 * walls),
    )
    emission = h * 100 * (0.5 * np.exp(113e3 * warm) - gas)
    return [
        (emission - to_particles - to_dust - to_walls) / 250 - exchange * gas,
        (to_particles - onto_dust - onto_walls) / 250 - exchange * particle,
        (to_dust + onto_dust) / 50,
        (to_walls + onto_walls) / 400,
    ]


def test_converges_at_first_order_to_scipys_stiff_solver(tmp_path):
    log_koas = [5, 9, 13, 17]
    exact = np.transpose(
        [
            integrate.solve_ivp(
                weis_equations, (0, 12), [0] * 4, "Radau", args=(10.0**k,), rtol=1e-9, atol=1e-16
            ).y[:, -1]
            for k in log_koas
        ]
    )
    errors = []
    for step in (1 / 16, 1 / 32, 1 / 64):
        log = write_log(tmp_path / "log.csv", np.arange(step, 12 + step / 2, step))
        time = {"step": f"{step} h", "resolution": "step"}
        found = room(
            {}, sinks={"walls": {}}, outputs=PHASES, log=log, time=time, sweep={"log_koa": log_koas}
        )
        errors.append(abs(found.isel(time=-1).to_dataarray().values / exact - 1).max(axis=0))
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 2, rtol=0.1)
    assert np.max(errors[-1]) < 0.005


def test_reaches_the_steady_solvers_answer():
    sweep = {"initial": ["clean", "steady"], "log_koa": [5, 8, 11, 14, 17]}
    time = {"duration": "2e8 h", "step": "1e5 h", "resolution": "step"}
    found = room({}, outputs=PHASES, time=time, sweep=sweep).to_dataarray()
    steady = found.sel(initial="steady").isel(time=0)
    np.testing.assert_allclose(found.sel(initial="clean").isel(time=-1), steady, rtol=1e-9)
    np.testing.assert_allclose(found.sel(initial="steady").isel(time=-1), steady, rtol=1e-9)


def test_reduces_to_source_room():
    sweep, outputs = {"log_koa": [5, 9, 12, 17]}, ["gas_concentration", "particle_concentration"]
    matching = {
        "volume": "50 m^3",
        "air_exchange_rate": "1 1/h",
        "tsp": "20 ug/m^3",
        "dust_loading": "0 g/m^2",
        "deposition_velocity": "0 m/h",
        "resuspension_rate": "0 1/h",
        "particle_mass_transfer": "1e20 m/h",
        "air_exchange_exponent": 0,
        "tsp_exponent": 0,
    }
    sources = {
        "vinyl": {"area": "20 m^2", "y0": "1 ug/m^3", "mass_transfer_coefficient": "3.6 m/h"}
    }
    sinks = {
        "all": {"area": "120 m^2", "partition": "2500 m", "mass_transfer_coefficient": "3.6 m/h"}
    }
    time = {"duration": "50 d", "step": "1 h"}
    found = room(
        matching,
        sources=sources,
        sinks=sinks,
        outputs=outputs,
        sweep=sweep,
        time=time | {"resolution": "step"},
    )
    expected = nominal("source-room", outputs=outputs, sweep=sweep, time=time)
    np.testing.assert_allclose(
        found.isel(time=-1).to_dataarray(), expected.isel(time=-1).to_dataarray(), rtol=2e-4
    )


def test_mass_balances_and_nothing_is_negative_with_every_process():
    everything = {
        "k_oh": "2e-6 cm^3/d",
        "k_o3": "1e-13 cm^3/d",
        "o3_concentration": "1e11 1/cm^3",
        "particle_reaction_rate": "0.01 1/h",
        "dust_reaction_rate": "1e-4 1/h",
        "surface_reaction_rate": "1e-4 1/h",
        "dust_inflow": "0.1 g/h",
        "dust_outflow": "0.1 g/h",
        "incoming_dust_concentration": "1 ug/g",
        "outdoor_gas_concentration": "1 ng/m^3",
        "outdoor_particle_concentration": "1 ng/m^3",
        "cleaning_interval": "7 d",
        "walls_cleaning_efficiency": 0.2,
        "initial": "steady",
    }
    sources = {
        "floor": {"stop": "200 d"},
        "printer": {
            "area": "1 m^2",
            "y0": "9 ug/m^3",
            "start": "9 d",
            "daily_start": "8 h",
            "daily_stop": "17.5 h",
        },
    }
    found = room(
        everything,
        sources=sources,
        outputs=FLOWS + PHASES,
        log={"synthetic_year": True},
        time={"resolution": "hourly"},
        sweep={"log_koa": list(range(5, 18))},
    )
    flows = found[FLOWS].to_dataarray().values
    assert (flows > 0).all() and (found[PHASES].to_dataarray() >= 0).all()
    np.testing.assert_allclose(flows[:3].sum(axis=0), flows[3:].sum(axis=0), rtol=1e-9)


def bare_box(source, **parameters):
    """A chamber without particles, dust or sinks, whose air has a closed form."""
    box = {
        "tsp": "0 ug/m^3",
        "tsp_exponent": 0,
        "dust_loading": "0 g/m^2",
        "initial": "steady",
        **BBP,
    }
    return {
        "parameters": box | parameters,
        "sinks": {"walls": {"area": "0 m^2"}},
        "sources": {"floor": source},
    }


def test_recovery_after_removal_is_the_decay_time():
    keys = bare_box({"stop": "1 h"}, air_exchange_rate="0.5 1/h")
    found = room(
        **keys,
        time={"duration": "10 h", "step": "0.001 h"},
        outputs=["recovery_time", "gas_concentration_peak", "particle_concentration_peak"],
    )
    assert found.recovery_time * 24 == pytest.approx(np.log(10) / 0.5, rel=1e-3)
    assert (
        found.gas_concentration_peak == pytest.approx(50 / 225)
        and found.particle_concentration_peak == 0
    )
    assert "not reached" in warnings_of(run("dynamic-room", **keys, time={"duration": "3 h"}))


def test_a_daily_schedule_may_cross_midnight():
    found = room(
        **bare_box({"daily_start": "22 h", "daily_stop": "2 h"}),
        time={"duration": "2 d"},
        outputs=["emission_rate"],
    )
    assert np.flatnonzero(found.emission_rate > 1e-9).tolist() == [0, 1, 22, 23, 24, 25, 46, 47]


def test_cleaning_takes_the_stated_share_of_the_dust():
    inputs = {"log_koa": 14, "cleaning_interval": "50 d", "cleaning_efficiency": 0.75}
    dust = room(
        inputs, time={"duration": "51 d", "resolution": "hourly"}, outputs=["dust_concentration"]
    ).dust_concentration
    assert dust[1199] / dust[1198] == pytest.approx(0.25, abs=0.001)


def test_periods_means_and_doses_follow_from_the_hours():
    outputs = [
        "gas_concentration",
        "gas_concentration_mean",
        "gas_concentration_peak",
        "dose_gas_inhalation",
    ]
    hourly, monthly = (
        room(BBP, log={"synthetic_year": True}, time={"resolution": r}, outputs=outputs)
        for r in ("hourly", "monthly")
    )
    hours = hourly.gas_concentration
    np.testing.assert_allclose(monthly.gas_concentration, hours.groupby("date.month").mean())
    np.testing.assert_allclose(
        monthly[outputs[1:]].to_dataarray(), [hours.mean(), hours.max(), hours.mean() * 9 / 15]
    )


def test_equation_6_and_the_shapley_split(tmp_path):
    log = write_log(tmp_path / "log.csv", range(200))
    keys = {"outputs": ["gas_concentration"], "time": {"resolution": "hourly"}}
    tree = run("dynamic-room", BBP | {"initial": "steady"}, {"factors": {}}, log=log, **keys)
    found, hours = tree["factors/gas_concentration"], tree["nominal"].gas_concentration
    _, humidity, exchange, tsp = np.mean(factors_at(np.arange(200)), axis=1)
    held = {
        "relative_humidity": f"{humidity} %",
        "air_exchange_rate": f"{exchange} 1/h",
        "tsp": f"{tsp} ug/m^3",
    }
    alone = room(
        BBP | {"initial": "steady"} | held, log={"file": log["file"], "temperature": "T"}, **keys
    )
    assert found.alone[0] == pytest.approx(
        100 * alone.gas_concentration.var().item() / hours.var().item()
    )
    assert found.shapley.sum() == pytest.approx(100) and abs(found.covariance) > 0.1
    np.testing.assert_allclose(found.value, np.percentile(hours, found.percentile))


def test_an_offset_on_a_log_equals_a_shifted_log(tmp_path):
    found = []
    for celsius, offset in ((20, "3 degC"), (23, "0 K")):
        (tmp_path / "log.csv").write_text(
            f"time (h),T (°C)\n0,{celsius}\n1,{celsius + 1}\n", encoding="utf-8"
        )
        found.append(
            room(
                BBP | {"temperature_offset": offset},
                log={"file": str(tmp_path / "log.csv"), "temperature": "T"},
            )
        )
    np.testing.assert_allclose(found[0].gas_concentration, found[1].gas_concentration, rtol=1e-12)
    with pytest.raises(InputError, match="longer than the log"):
        room(
            BBP,
            log={"file": str(tmp_path / "log.csv"), "temperature": "T"},
            time={"duration": "1 d"},
        )


@pytest.mark.parametrize(("name", "hours"), [("office-log.txt", 137), ("office-log-2.txt", 164)])
def test_real_office_logs_run_unedited(outside_data, name, hours):
    log = {
        "file": str(outside_data(name)),
        "temperature": {"column": "Temperature", "unit": "degC"},
        "relative_humidity": {"column": "Humidity", "unit": "%"},
        "co2": {"column": "CO2", "unit": "ppm"},
        "occupancy": "Occupancy",
    }
    tree = run("dynamic-room", BBP, log=log)
    assert tree["nominal"].sizes["time"] == hours and (tree["nominal"].gas_concentration > 0).all()
    assert "CO2 decays" in warnings_of(tree)
