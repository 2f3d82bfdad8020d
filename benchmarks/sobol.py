"""A whole Sobol study against SALib and OpenTURNS: python benchmarks/sobol.py

46 lognormal inputs, 16,384 base points and 15 outputs of a cheap function. Each library samples,
evaluates and gives first-order and total indices with intervals, on the cores it uses by default.
"""

import warnings

import numpy as np
import openturns as ot
from SALib.analyze import sobol as salib_analyze
from SALib.sample import sobol as salib_sample
from timing import best, show

import uqsvoc

INPUTS, BASE, OUTPUTS, GSD = 46, 16384, 15, 1.3
NAMES = [f"x{at}" for at in range(INPUTS)]


def cheap(columns):
    return [
        columns[3 * k] * columns[3 * k + 1] + columns[3 * k + 2] * columns[45]
        for k in range(OUTPUTS)
    ]


def model(**inputs):
    return {f"y{k}": y for k, y in enumerate(cheap([inputs[name] for name in NAMES]))}


def ours(workers=None):
    study = uqsvoc.Study(
        model=model,
        parameters={name: {"dist": "lognormal", "median": 1, "gsd": GSD} for name in NAMES},
        analyses={"sobol": {"samples": BASE}},
    )
    return study.run(workers=workers)["sobol/y0"].ST.values


def salib():
    problem = {"num_vars": INPUTS, "names": NAMES, "bounds": [[0, np.log(GSD)]] * INPUTS}
    problem["dists"] = ["lognorm"] * INPUTS
    points = salib_sample.sample(problem, BASE, calc_second_order=False, seed=1)
    results = [
        salib_analyze.analyze(problem, y, calc_second_order=False, seed=1) for y in cheap(points.T)
    ]
    return results[0]["ST"]


def openturns():
    """With its asymptotic intervals, or its bootstrap: whichever is set when this is called."""
    distribution = ot.JointDistribution([ot.LogNormal(0, np.log(GSD))] * INPUTS)
    points = ot.SobolIndicesExperiment(distribution, BASE).generate()
    outputs = ot.Sample(np.transpose(cheap(np.asarray(points).T)))
    algorithm = ot.SaltelliSensitivityAlgorithm(points, outputs, BASE)
    algorithm.getFirstOrderIndicesInterval(), algorithm.getTotalOrderIndicesInterval()
    totals = [np.array(algorithm.getTotalOrderIndices(k)) for k in range(OUTPUTS)]
    return totals[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seconds, indices = best(ours, 5)
    show("uqsvoc", seconds, "s")
    show("uqsvoc on one worker", best(lambda: ours(1), 5)[0], "s")
    for asymptotic in (True, False):
        ot.ResourceMap.SetAsBool(
            "SobolIndicesAlgorithm-DefaultUseAsymptoticDistribution", asymptotic
        )
        theirs, found = best(openturns, 1)
        np.testing.assert_allclose(found, indices, atol=0.06)
        show(
            f"OpenTURNS, {'asymptotic' if asymptotic else 'bootstrap'} intervals / uqsvoc",
            theirs / seconds,
            "x",
        )
    theirs, found = best(salib, 1)
    np.testing.assert_allclose(found, indices, atol=0.01)
    show("SALib / uqsvoc", theirs / seconds, "x")
