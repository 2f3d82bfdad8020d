import pytest

from uqsvoc.solver import kernel_cache

SOURCE = """
import numba

@numba.njit("f8(f8)", cache=CACHE)
def kernel(x):
    return 2 * x
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """As a new process would."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return lambda: kernel_cache.compiled.__wrapped__(SOURCE)


@pytest.mark.parametrize(
    ("pattern", "content"), [("*.nbi", b""), ("*.nbc", b""), ("*.py", b"\xff\x00")]
)
def test_a_damaged_cache_is_rebuilt(load, tmp_path, pattern, content):
    load()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(content)
    assert load()(2) == 4
    assert load().stats.cache_hits


def test_a_cache_that_cannot_be_written_is_bypassed(load, tmp_path):
    load()
    (file,) = tmp_path.rglob("*.py")
    file.unlink()
    file.mkdir()  # unlike permissions, this stops root too
    assert load()(2) == 4
