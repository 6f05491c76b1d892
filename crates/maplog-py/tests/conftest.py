import pytest
from support import event


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def damaged(tmp_path):
    """Four records, with garbage after the second and a torn tail."""
    path = tmp_path / "damaged.lcmlog"
    path.write_bytes(event(0) + event(1) + b"garbage" + event(2) + event(3) + event(4)[:-1])
    return path


@pytest.fixture
def large(tmp_path):
    """Some megabytes, which make several batches."""
    path = tmp_path / "large.lcmlog"
    path.write_bytes(b"".join(event(n, b"AB"[n % 2 :][:1], b"\x07" * 1000) for n in range(30_000)))
    return path
