import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests already fill the cores


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def outside_data():
    """Real files made by others, which cannot be kept in this repository."""

    def find(name):
        folder = os.environ.get("UQSVOC_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
        if not (Path(folder) / name).exists():
            pytest.skip(f"{name} is not at hand; point UQSVOC_TEST_DATA at its folder")
        return Path(folder) / name

    return find
