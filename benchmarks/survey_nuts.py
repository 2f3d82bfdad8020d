"""The survey's posterior against NumPyro's NUTS on the same model: python benchmarks/survey_nuts.py

The NumPyro model is written from docs/explanation/survey-model.md, on the house of
`tests/simulated.py`. It samples all the parameters at once. A difference is in natural logarithms,
and `z` is that difference over its Monte Carlo error, which comes from independent runs of each
sampler.
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import simulated
from jax.scipy.stats import norm
from numpyro.infer import MCMC, NUTS
from scipy import stats

numpyro.enable_x64()
RUNS, LABORATORY = 6, np.log(1.2) ** 2
HALF = stats.norm.ppf(stats.qmc.Sobol(16, seed=0).random(64).T)
HALF = np.linalg.solve(np.linalg.cholesky(HALF @ HALF.T / 64), HALF)
HOUSES = simulated.houses(np.hstack([HALF, -HALF]))


def log_transfer(name, shared, error, own):
    """As (medium, house)."""
    unknowns = simulated.lognormals(simulated.UNKNOWN, shared)
    unknowns |= simulated.of_chemical(name, error, own)
    return jnp.log(jnp.array(simulated.levels_per_emission(HOUSES | unknowns)))


def read(sheet, name):
    """Log dust, whether it is a non-detect, log air or NaN, and the houses' covariance."""
    text = sheet[f"{name} (ug/g)"].astype(str)
    dust, is_below = (
        np.log(text.str.lstrip("<").astype(float).values),
        text.str.startswith("<").values,
    )
    air = np.log(pd.to_numeric(sheet.get(f"{name} (ug/m3)", pd.Series(np.nan, sheet.index))).values)
    medians, error = (np.zeros(len(simulated.UNKNOWN)), np.zeros(4)), 0.0
    if np.isfinite(air).any():
        expected = np.diff(log_transfer(name, medians[0], 0, medians[1]).mean(axis=1)).item()
        error = (np.nanmean(air) - dust[~is_below].mean() - expected) / np.log(10)
    typical = log_transfer(name, medians[0], error / simulated.SHARED**0.5, medians[1])
    return dust, is_below, air, np.cov(typical, bias=True)


def model(data):
    shared = numpyro.sample("shared", dist.Normal().expand([len(simulated.UNKNOWN)]))
    error = numpyro.sample("error", dist.Normal())
    for name, (dust, is_below, air, house) in data.items():

        def sample(key, distribution, name=name):
            return numpyro.sample(f"{name} {key}", distribution)

        own = sample("own", dist.Normal().expand([4]))
        if len(data) == 1:  # the fit then adds an own error with an SD of 0.25 to the whole one
            own = own.at[-1].multiply(
                np.hypot(1, 0.25 / np.log(10) / (1 - simulated.SHARED) ** 0.5)
            )
        transfer = log_transfer(name, shared, error, own).mean(axis=1)
        location = sample("location", dist.Normal(dust.mean(), 3))
        mu, sigma = location - transfer[0], sample("sigma", dist.Weibull(2**0.5, 2))  # Rayleigh
        scale = jnp.exp(sample("scale", dist.StudentT(2, np.log(0.9), 0.2)))
        scatter = sample("scatter", dist.LogNormal(np.log(0.35), 0.8).expand([2]))
        covariance = sigma**2 + scale**2 * house + jnp.diag(scatter**2 + LABORATORY)

        has_air = np.isfinite(air)
        in_air = jnp.where(has_air, np.nan_to_num(air) - mu - transfer[1], 0)
        slope = has_air * covariance[0, 1] / covariance[1, 1]
        given = location + slope * in_air, jnp.sqrt(covariance[0, 0] - slope * covariance[0, 1])
        of_dust = jnp.where(is_below, norm.logcdf(dust, *given), norm.logpdf(dust, *given))
        of_air = has_air * norm.logpdf(in_air, 0, jnp.sqrt(covariance[1, 1]))
        numpyro.factor(f"{name} levels", (of_dust + of_air).sum())

        at = int(np.where(is_below, -np.inf, dust).argmax())
        known = np.flatnonzero([True, has_air[at]])
        gain = sigma**2 * jnp.linalg.inv(covariance[np.ix_(known, known)]).sum(axis=0)
        mean = mu + gain @ jnp.array([dust[at] - location, in_air[at]])[known]
        highest = mean + sigma * jnp.sqrt(1 - gain.sum()) * sample("home", dist.Normal())
        numpyro.deterministic(name, jnp.array([mu, mu + 1.645 * sigma, highest]))


def ours(sheet, data, seed):
    """As (chemical, limit, quantity)."""
    tree, found = simulated.fitted(sheet, seed=seed), []
    for name, (dust, is_below, *_) in data.items():
        homes = tree["homes/emission_rate"].sel(chemical=name)
        at = np.where(is_below, -np.inf, dust).argmax()
        population = tree["population/emission_rate"].sel(chemical=name, percentile=[50, 95])
        pairs = ("value_low", "low"), ("value", "median"), ("value_high", "high")
        found.append([[*population[a].values, homes[b].values[at]] for a, b in pairs])
    return np.log(found)


def compare(title, sheet):
    names = [header.removesuffix(" (ug/g)") for header in sheet if header.endswith("(ug/g)")]
    data, began = {name: read(sheet, name) for name in names}, time.perf_counter()
    own = np.array([ours(sheet, data, seed) for seed in range(RUNS)])
    between = time.perf_counter()
    kernel = NUTS(lambda: model(data), target_accept_prob=0.9, dense_mass=True)
    sampler = MCMC(
        kernel,
        num_warmup=500,
        num_samples=800,
        num_chains=RUNS,
        chain_method="vectorized",
        progress_bar=False,
    )
    sampler.run(jax.random.key(0))
    chains = np.stack([sampler.get_samples(group_by_chain=True)[name] for name in names], axis=1)
    theirs = np.moveaxis(np.percentile(chains, [5, 50, 95], axis=2), 0, 2)
    ratio = (time.perf_counter() - between) / (between - began)
    difference = own.mean(axis=0) - theirs.mean(axis=0)
    z = difference / np.sqrt((own.var(axis=0, ddof=1) + theirs.var(axis=0, ddof=1)) / RUNS)
    print(f"\n{title}. NUTS took {ratio:.0f} times as long.")
    index = pd.MultiIndex.from_product([names, ["5 %", "50 %", "95 %"]])
    columns = ["median home", "95th home", "highest home"]
    tables = {"NUTS": theirs.mean(axis=0), "difference": difference, "z": z}
    frames = {k: pd.DataFrame(x.reshape(-1, 3), index, columns) for k, x in tables.items()}
    print(pd.concat(frames, axis=1).round(2).to_string())
    print(f"Largest difference {abs(difference).max():.2f}; RMS of z {np.sqrt(np.mean(z**2)):.2f}")


if __name__ == "__main__":
    faults = Path(simulated.__file__).parent / "data/faults/survey"
    compare("One chemical, scatter in the air", pd.read_csv(faults / "scatter-in-air.csv"))
    truth = simulated.homes(["DnBP", "DEHP", "BDE-47"], 25, 0, scatter=(1.5, 1.5))
    compare("Three chemicals, some air, non-detects", simulated.sheet(truth, [8, 3, 0], 0.3))
