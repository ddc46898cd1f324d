import pytest

from stardelta.ladder.proof import prover


@pytest.fixture
def no_last_chance(monkeypatch):
    """Once no proof is possible, give up at once. So 'undecided' needs no short time limit."""
    monkeypatch.setattr(prover, "_LAST_CHANCE_S", 0)
