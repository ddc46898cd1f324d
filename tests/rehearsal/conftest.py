import pytest


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, for a test that looks into it."""
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
