"""Studies written for a release keep their numbers.

`data/release-0.1.0/` holds that release's studies, with smaller samples, and what it computed from
them. Never edit or regenerate them. To add a later release, run this file with that release
installed: python tests/test_released_studies.py FOLDER
"""

import json
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import uqsvoc

STUDIES = sorted((Path(__file__).parent / "data").glob("release-*/*.toml"))


def checksums(keys):
    """For each variable, its size and a sum in which every value has another weight."""
    sums = {}
    for node in uqsvoc.Study(**keys).run().subtree:
        for name, variable in node.data_vars.items():
            if variable.dtype.kind == "f":
                values = np.nan_to_num(variable.values.ravel(), nan=-1)
                weights = np.linspace(1, 2, len(values))
                sums[f"{node.path}/{name}"] = [len(values), float(abs(values) @ weights)]
    return sums


def keys_of(path):
    return tomllib.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_released_study_keeps_its_numbers(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    keys = keys_of(path)
    if path.stem in ("house-dust", "shin2014"):  # the Koa of TCEP and TPP has been corrected
        keys["properties"] = "shin2014"
    if "morris" in keys.get("analyses", {}):  # so has Morris's step
        keys["analyses"]["morris"]["step"] = "half"
    found = checksums(keys)
    for name, expected in json.loads(Path("numbers.json").read_text())[path.stem].items():
        assert found[name] == pytest.approx(expected, rel=1e-8, abs=0), name


if __name__ == "__main__":
    import os

    os.chdir(sys.argv[1])
    numbers = {path.stem: checksums(keys_of(path)) for path in sorted(Path().glob("*.toml"))}
    lines = json.dumps(numbers).replace("], ", "],\n").replace("}, ", "},\n")
    Path("numbers.json").write_text(lines + "\n")
