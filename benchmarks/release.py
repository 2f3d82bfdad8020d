"""Whole commands against release 0.1.0: python benchmarks/release.py [usual] [sobol] [monte_carlo]

Run it in a clone. Both versions run that release's house-dust study, with the libraries that are
installed now. `monte_carlo` writes 5 GB, so it times the disk unless TMPDIR is in memory.
"""

import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

import tomli_w
from timing import command, show

RELEASE, NOW = "f388249", Path(__file__).parents[1]


def unpacked(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=NOW, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for source in (folder, NOW):  # as an installation does
        compileall.compile_dir(source / "uqsvoc", quiet=1)
    return folder


def study(then, analyses):
    keys = tomllib.loads((then / "studies/house-dust.toml").read_text("utf-8"))
    (then / "large.toml").write_text(tomli_w.dumps(keys | {"analyses": analyses}), "utf-8")
    return then / "large.toml"


def usual(then):
    path = then / "studies/house-dust.toml"
    runs = [[command("run", path, source=source)[0] for source in (then, NOW)] for _ in range(3)]
    before, now = map(min, zip(*runs, strict=True))
    show("A usual study with its report", now, "s")
    show("  now / then", now / before, "x")


def large(title, then, analyses, samples):
    def timed(source, size):
        return command("run", study(then, analyses(size)), "--no-report", source=source)

    (before, _), (now, peak) = timed(then, samples), timed(NOW, samples)
    show(title, now, f"s, {peak:.2f} GB")
    show("  then / now", before / now, "x")
    larger, larger_peak = timed(NOW, 4 * samples)
    show("  four times as large", larger, f"s, {larger_peak:.2f} GB")


def sobol(then):
    def analyses(samples):
        return {"sobol": {"samples": samples, "scale": "log"}}

    large("Sobol, 88 million parameter sets", then, analyses, 1 << 21)


def monte_carlo(then):
    def analyses(samples):
        return {"monte_carlo": {"samples": samples}, "regression": {"scale": "log"}}

    large("Monte Carlo and regression, 2.1 million samples", then, analyses, 1 << 21)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (usual, sobol, monte_carlo)}
    with tempfile.TemporaryDirectory() as scratch:
        then = unpacked(Path(scratch))
        for name in sys.argv[1:] or parts:
            parts[name](then)
