"""`uqsvoc analyze` on a table, and on one with ten times the rows."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import uqsvoc


def seconds(rows, folder):
    a, b, c = np.random.default_rng(0).uniform(-np.pi, np.pi, (3, rows))
    y = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    path = Path(folder) / f"{rows}.csv"
    pd.DataFrame({"a": a, "b": b, "c": c, "y": y}).to_csv(path, index=False)
    began = time.process_time()
    results = uqsvoc.Study(model="external", runs=path, outputs=["y"]).run(workers=1)
    return time.process_time() - began, results["first_order/y"].S1.values


with tempfile.TemporaryDirectory() as folder:
    seconds(500, folder)  # loads the libraries
    (few, indices), (many, _) = seconds(5000, folder), seconds(50_000, folder)
print(
    f"5,000 runs: {few:.2f} s, S1 {indices.round(3)}; 50,000 runs: {many / few:.1f} times as long"
)
