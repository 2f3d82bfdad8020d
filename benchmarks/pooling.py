"""Do the pooled intervals hold? python benchmarks/pooling.py [coverage] [large]

Every data set is simulated, with its own draw of Koa, the model's error and the other unknowns.
"""

import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import simulated

DATA_SETS, HOMES = 200, 60
DESIGNS = {  # the chemical, homes with air, and whether floor area and air exchange are known
    "HHCB, dust alone": ("HHCB", 0, False),
    "DEHP, air in 6 homes, house known": ("DEHP", 6, True),
}


def one_survey(design, seed):
    chemical, with_air, house = DESIGNS[design]
    truth = simulated.homes(chemical, HOMES, seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "homes.csv"
        path.write_text(simulated.sheet(chemical, truth, with_air, 0.3, house))
        tree = simulated.pooled(path, chemical, with_air)
    population = tree["population/emission_rate"].to_dataset().sel(percentile=50).squeeze()
    homes = tree["homes/emission_rate"].to_dataset().squeeze()
    holds = ((homes.low < truth["emission_rate"]) & (truth["emission_rate"] < homes.high)).values
    return [
        float(population.value_low < 1 < population.value_high),
        float(population.gsd_low < 2 < population.gsd_high),
        holds[:6].mean(),
        holds[6:].mean(),
        float(population.gsd),
        float(np.log10(population.value_high / population.value_low)),
    ]


def coverage():
    for design in DESIGNS:
        with ProcessPoolExecutor() as pool:
            found = np.array(list(pool.map(one_survey, [design] * DATA_SETS, range(DATA_SETS))))
        median, gsd, first, others = 100 * found[:, :4].mean(axis=0)
        print(
            f"{design}: the 90 % interval holds the median {median:.1f} %, the GSD {gsd:.1f} %, "
            f"the first 6 homes {first:.1f} % and the others {others:.1f} % of the time; "
            f"median GSD {np.median(found[:, 4]):.2f}; width {np.median(found[:, 5]):.2f} log units"
        )


def large():
    """300 homes by 30 chemicals, with floor areas, non-detects, and air in a tenth of them."""
    analytes = Path(simulated.__file__).parent / "data" / "common-analytes.txt"
    columns = {}
    for seed, name in enumerate(analytes.read_text("utf-8").splitlines()[:30]):
        text = simulated.sheet(name, simulated.homes(name, 300, seed), 30, 0.2, house=True)
        for header, *cells in zip(*(line.split(",") for line in text.splitlines()), strict=True):
            columns.setdefault(header, cells)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "homes.csv"
        rows = (columns, *zip(*columns.values(), strict=True))
        path.write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        began = time.perf_counter()
        command = [sys.executable, "-m", "uqsvoc", "emissions", path, "--out", Path(folder) / "out"]
        subprocess.run(command, check=True, capture_output=True)
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"300 homes by 30 chemicals: {time.perf_counter() - began:.0f} s and {memory:.2f} GB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("large", "coverage"):
        {"coverage": coverage, "large": large}[part]()
