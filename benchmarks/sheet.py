"""A sheet of 60 common analytes in 40 invented homes, and what the library adds to a run."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import uqsvoc

ANALYTES = Path(__file__).parents[1] / "tests" / "data" / "common-analytes.txt"


def write_sheet(path, names, homes=40):
    levels = np.random.default_rng(0).lognormal(0, 1.2, (homes, len(names)))
    lines = [";".join(["home", *(f"{name} (ug/g)" for name in names)])]
    for at, row in enumerate(levels):
        lines.append(";".join([f"H{at}", *(f"{x:.3g}" if x > 0.3 else "<0.3" for x in row)]))
    path.write_text("\n".join(lines), encoding="utf-8")


def main():
    with tempfile.TemporaryDirectory() as folder:
        sheet, out = Path(folder) / "dust.csv", Path(folder) / "out"
        write_sheet(sheet, ANALYTES.read_text("utf-8").splitlines())
        began = time.perf_counter()
        command = [sys.executable, "-m", "uqsvoc", "emissions", sheet, "--out", out]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        doses = uqsvoc.open_results(out)["population/dose"].value.sel(percentile=50)
        print(f"{int(doses.notnull().sum())} of 60 analytes, with the report, in {seconds:.0f} s")


if __name__ == "__main__":
    main()
