"""Functions of UQTestFuns, stated in a study's keys, against SciPy's indices."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import run

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "uq_functions.py"


@pytest.mark.parametrize("name", ["Flood", "Borehole", "OTLCircuit"])
def test_indices_match_scipy(name):
    function, model, parameters = runpy.run_path(str(BENCHMARK))["stated"](name)
    theirs = stats.sobol_indices(
        func=lambda x: function(x.T),
        n=4096,
        dists=[SimpleNamespace(ppf=m.icdf) for m in function.prob_input.marginals],
        rng=np.random.default_rng(0),
    )
    ours = run(model, parameters, {"sobol": {"samples": 4096}})["sobol/y"]
    np.testing.assert_allclose(ours.S1, theirs.first_order, atol=0.02)
    np.testing.assert_allclose(ours.ST, theirs.total_order, atol=0.02)
