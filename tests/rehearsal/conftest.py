import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Journals and recordings stay out of the user's own cache."""
    monkeypatch.setenv("STARDELTA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
