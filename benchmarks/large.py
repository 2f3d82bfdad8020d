"""Two cores, and whole commands: python benchmarks/large.py [cores] [commands]"""

import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import tomli_w
from timing import command, race, show

from uqsvoc.resources import bundled_studies
from uqsvoc.study.run import run
from uqsvoc.study.study import load_checked


def study(folder, name="house-dust", **changes):
    path = folder / "study.toml"
    path.write_text(tomli_w.dumps(tomllib.loads(bundled_studies()[name].read_text()) | changes))
    return path


def cores(folder):
    checked = load_checked(study(folder, analyses={"sobol": {"samples": 1 << 21, "scale": "log"}}))
    runs = {
        kind: partial(run, checked, workers=2, scheduler=kind) for kind in ("threads", "processes")
    }
    times = race({"one": partial(run, checked, workers=1), **runs}, repeats=2)
    for kind in runs:
        show(f"Sobol study, one worker / two {kind}", times["one"] / times[kind], "x")


def commands(folder):
    means = ["gas_concentration_mean", "dust_concentration_mean"]
    yearly = study(folder, "wei2019", outputs=means, analyses={"sobol": {"samples": 1024}})
    for title, arguments in {
        "run house-dust": ("run", "house-dust"),
        "run house-dust --no-report": ("run", "house-dust", "--no-report"),
        "reproduce": ("reproduce",),
        "Sobol study of yearly means, 19 inputs, 1,024 base points": ("run", yearly),
        "run screening": ("run", "screening"),
    }.items():
        seconds, peak = command(*arguments)
        show(title, seconds, f"s, {peak:.2f} GB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cores, commands)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
