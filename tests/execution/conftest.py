import pytest

from uqsvoc import Study

SMALL = """
model = "small.py:f"
[cases.room]
hall = { b = 1 }
den = { b = 1000 }
[parameters]
a = { dist = "uniform", min = 1, max = 2 }
[analyses]
monte_carlo = { samples = 64 }
"""


@pytest.fixture
def small(here):
    """A quick study with two cases, also there as small.toml."""
    (here / "small.py").write_text("def f(a, b):\n    return {'y': a * b}")
    (here / "small.toml").write_text(SMALL)
    return Study.load("small.toml")
