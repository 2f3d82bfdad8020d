import pytest
from support import ROOT

CALLS = """
import numpy as np
from uqsvoc.physics.partitioning import kp_from_carbon

kp_from_carbon(1e9, np.ones(3))
kp_from_carbon("1e9", 0.2)
"""


def test_mypy_rejects_text_as_a_koa(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api", reason="mypy comes with the lint extra")
    monkeypatch.chdir(ROOT)
    (tmp_path / "calls.py").write_text(CALLS)
    report = mypy.run([str(tmp_path / "calls.py"), "--cache-dir", str(tmp_path / "cache")])[0]
    (error,) = [line for line in report.splitlines() if "error:" in line]
    assert 'calls.py:6: error: Argument 1 to "kp_from_carbon" has incompatible type "str"' in error
