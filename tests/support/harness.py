"""What tests of every layer share: the command line, and the outside data."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
STARDELTA = [sys.executable, "-m", "stardelta"]

# Other people's reference data is kept beside the checkout, not in it.
OUTSIDE_DATA = Path(os.environ.get("STARDELTA_TEST_DATA", REPOSITORY.parent / "shared"))
needs_outside_data = pytest.mark.skipif(
    not OUTSIDE_DATA.is_dir(), reason="third-party reference data is absent; see STARDELTA_TEST_DATA"
)


def stardelta(*arguments, timeout=120, **options):
    """Run the real command in a process of its own. No outcome may be a traceback."""
    command = [*STARDELTA, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
