"""Large studies of house-dust: python benchmarks/large.py [memory] [overhead] [cores] [commands]

`memory` needs about 15 GB of free disk.
"""

import csv
import sys
import tempfile
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import tomli_w
from timing import best, command, race, show

from uqsvoc.chemicals.library import identities
from uqsvoc.resources import bundled_studies
from uqsvoc.study.run import run
from uqsvoc.study.study import load_checked


def study(folder, name="house-dust", **changes):
    path = folder / "study.toml"
    path.write_text(tomli_w.dumps(tomllib.loads(bundled_studies()[name].read_text()) | changes))
    return path


def memory(folder):
    def monte_carlo(samples):
        return {"monte_carlo": {"samples": samples}, "regression": {"scale": "log"}}

    def sobol(samples):
        return {"sobol": {"samples": samples, "scale": "log"}}

    # Sizes are powers of two, so the smaller run is a sixteenth, which is harder than a tenth.
    for title, analyses, size in (
        ("Monte Carlo, 16.8 million samples", monte_carlo, 1 << 24),
        ("Sobol, 176 million parameter sets", sobol, 1 << 22),
    ):
        small, large = (
            command("run", study(folder, analyses=analyses(n))) for n in (size // 16, size)
        )
        print(title)
        show("  time", large[0], "s")
        show("  peak memory", large[1], "GB")
        show("  time / that of a sixteenth", large[0] / small[0], "x")
        show("  memory / that of a sixteenth", large[1] / small[1], "x")


def overhead(folder):
    """The model's calls are timed inside the study, so that both times meet the same noise."""
    run(load_checked("house-dust"))  # loads the libraries
    for scale in ("linear", "log"):
        checked = load_checked(
            study(folder, analyses={"sobol": {"samples": 1 << 19, "scale": scale}})
        )
        problem, inside = checked.problem, []

        def timed(values, wanted, function=problem.model.function, inside=inside):
            # Keeping only what is wanted also counts the freeing of the model's temporaries.
            seconds, outputs = best(lambda: {wanted[0]: function(values, wanted)[wanted[0]]}, 1)
            inside.append(seconds)
            return outputs

        watched = replace(
            checked, problem=replace(problem, model=replace(problem.model, function=timed))
        )
        seconds = best(partial(run, watched, workers=1), 1)[0]
        show(f"Sobol study ({scale} scale) / its model evaluations", seconds / sum(inside), "x")


def cores(folder):
    checked = load_checked(study(folder, analyses={"sobol": {"samples": 1 << 22, "scale": "log"}}))
    runs = {
        kind: partial(run, checked, workers=2, scheduler=kind) for kind in ("threads", "processes")
    }
    times = race({"one": partial(run, checked, workers=1), **runs}, repeats=2)
    for kind in runs:
        show(f"Sobol study, one worker / two {kind}", times["one"] / times[kind], "x")


def commands(folder):
    with (folder / "sheet.csv").open("w", newline="") as file:
        levels = np.random.default_rng(0).lognormal(size=(300, 30))
        writer = csv.writer(file)
        writer.writerow(["home", *(f"{name} (ug/g)" for name in list(identities())[:30])])
        writer.writerows(
            [f"H{at}", *(f"{x:.3g}" if x > 0.5 else "<0.5" for x in row)]
            for at, row in enumerate(levels)
        )
    means = ["gas_concentration_mean", "dust_concentration_mean"]
    yearly = study(folder, "wei2019", outputs=means, analyses={"sobol": {"samples": 1024}})
    for title, arguments in {
        "run house-dust": ("run", "house-dust"),
        "run house-dust --no-report": ("run", "house-dust", "--no-report"),
        "reproduce": ("reproduce",),
        "Sobol study of yearly means, 19 inputs, 1,024 base points": ("run", yearly),
        "emissions, 300 homes by 30 chemicals": ("emissions", folder / "sheet.csv"),
    }.items():
        seconds, peak = min(command(*arguments) for _ in range(2))
        show(title, seconds, f"s, {peak:.2f} GB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, overhead, cores, commands)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
