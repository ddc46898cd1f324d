"""What every command prints with, and how it ends."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from stardelta.core.diagnostics import Diagnostic

if TYPE_CHECKING:
    from rich.console import Console

FAILED = 1
BAD_INPUT = 2
UNDECIDED = 3
INTERRUPTED = 130
PIPE_CLOSED = 141

_UNWRAPPED_COLUMNS = 10_000


def console() -> "Console":
    """A console on which users' text stays text, and which wraps lines only for a terminal."""
    from rich.console import Console

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError  # rich would exit with 1

    width = None if sys.stdout.isatty() else _UNWRAPPED_COLUMNS
    return Plain(markup=False, highlight=False, emoji=False, width=width)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    """Print errors and warnings on standard error."""
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)
