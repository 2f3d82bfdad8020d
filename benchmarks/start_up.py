"""A tiny Sobol study in a fresh process, where start-up is all: python benchmarks/start_up.py"""

import subprocess
import sys
from functools import partial

from timing import race, show

SCRIPTS = {
    "uqsvoc": """
import uqsvoc
inputs = dict.fromkeys("abc", {"dist": "uniform", "min": 0, "max": 1})
analyses = {"sobol": {"samples": 1024}}
uqsvoc.Study(model=lambda a, b, c: a * b + c, parameters=inputs, analyses=analyses).run()
""",
    "SALib": """
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample
problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
a, b, c = sample(problem, 1024, calc_second_order=False).T
analyze(problem, a * b + c, calc_second_order=False)
""",
    "OpenTURNS": """
import openturns as ot
points = ot.SobolIndicesExperiment(ot.JointDistribution([ot.Uniform(0, 1)] * 3), 1024).generate()
outputs = ot.SymbolicFunction(list("abc"), ["a * b + c"])(points)
ot.SaltelliSensitivityAlgorithm(points, outputs, 1024).getTotalOrderIndicesInterval()
""",
}

if __name__ == "__main__":
    runs = {
        name: partial(subprocess.run, [sys.executable, "-c", text], check=True)
        for name, text in SCRIPTS.items()
    }
    times = race(runs, repeats=4)
    for peer in ("SALib", "OpenTURNS"):
        show(f"uqsvoc / {peer}", times["uqsvoc"] / times[peer], "x")
