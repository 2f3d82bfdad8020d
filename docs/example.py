# %% [markdown]
# # How much DEHP does a child take in from a vinyl floor?
# Run this as a script, or cell by cell in Jupyter (through Jupytext), Spyder or VS Code.

# %%
import matplotlib.pyplot as plt

import uqsvoc

study = uqsvoc.Study(
    title="A child's dose from flooring",
    model="source-room",
    outputs=["dose"],
    include=["spreads/source-room", "people/child"],
    cases={"chemical": ["DEHP", "DnBP"]},
    parameters={
        "y0": {"dist": "lognormal", "median": "1 ug/m^3", "gsd": 2, "kind": "uncertainty"},
    },
    analyses={
        "monte_carlo": {"samples": 8192},
        "sobol": {"samples": 1024, "scale": "log", "tolerance": 0.01},
        "nested": {"thresholds": {"dose": "20 ug/kg/d"}},
    },
)
results = study.run()

# %% [markdown]
# The answer, with a row per chemical. 90 % of the doses lie between `low` and `high`, and
# `chance` is the chance that a home gives more than the threshold.

# %%
answer = uqsvoc.summary(results).set_index("chemical")
answer[["units", "median", "low", "high", "chance", "driver_1", "index_1"]].round(2)

# %% [markdown]
# The results themselves are labelled arrays. Which inputs drive the DEHP dose?

# %%
totals = results["sobol/dose"].ST.sel(chemical="DEHP")
print(totals.to_series().nlargest(5).round(2))

# %%
figure, (upper, lower) = plt.subplots(2, figsize=(7, 7), height_ratios=(1, 2), layout="constrained")
uqsvoc.figures.nested(results, ax=upper)
uqsvoc.figures.ranking(results, ax=lower)
figure.savefig("dose.png")

# %% [markdown]
# The report has every table and figure, and the source of each input.

# %%
print(uqsvoc.write_report(results, "dose-report", overwrite=True))
