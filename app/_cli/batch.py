"""What ``rehearse``, ``campaign`` and ``sweep`` share: their workers, their progress and their tables."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from stardelta._cli import output
from stardelta.core.diagnostics import Diagnostic, Place, mistake

if TYPE_CHECKING:
    from stardelta.rehearsal.jobs.batch import Workers
    from stardelta.rehearsal.jobs.job import Crash, Job
    from stardelta.rehearsal.jobs.journal import Journal

T = TypeVar("T")

_LOG_EVERY_S = 10
_OWN_NAME = "give the result a name of its own"
# An earlier result is known by one of these near its beginning.
_HEAD_BYTES = 2000
_TABLE = (b",also_without_fault,", b",peak_current_a,")
_REPORT = (b'<meta name="generator" content="Stardelta">',)
_JUNIT = (b"<testsuite",)

WorkerCount = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, max=1024, help="How many at once. By default one a core."),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
]
Table = Annotated[Path | None, typer.Option("--csv", metavar="FILE.csv", help="Save the table.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Save a report.")]


def check_outputs(table: Path | None = None, report: Path | None = None, junit: Path | None = None) -> None:
    """Refuse now what could otherwise fail only after a long run, or would replace a file of the user's."""
    named = [(path, marks) for path, marks in ((table, _TABLE), (report, _REPORT), (junit, _JUNIT)) if path]
    for path, marks in named:
        place = Place(str(path))
        if path.is_dir():
            raise mistake("this is a folder, not a file", "name a file inside it", place)
        if not path.parent.is_dir():
            raise mistake(f"the folder {path.parent} does not exist", "create it first", place)
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise mistake("the file cannot be written", "choose a folder that you may write to", place)
        if sum(other.resolve() == path.resolve() for other, _ in named) > 1:
            raise mistake("two results would be saved in this one file", _OWN_NAME, place)
        if path.is_file() and (head := _head(path)) and not any(mark in head for mark in marks):
            raise mistake("this is no earlier result, and would be overwritten", _OWN_NAME, place)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


@contextmanager
def progress(noun: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and elsewhere a line now and then. Both go to standard error."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(noun, total=total)
            yield lambda finished: bar.update(task, completed=finished)
        return
    logged_s = time.monotonic()

    def log(finished: int) -> None:
        nonlocal logged_s
        if time.monotonic() - logged_s >= _LOG_EVERY_S:
            logged_s = time.monotonic()
            print(f"{finished} of {total} {noun} done", file=sys.stderr, flush=True)

    yield log


@contextmanager
def resumable(
    workers: "Workers", jobs: "Sequence[Job[T]]", journal: "Journal[T]"
) -> "Iterator[list[T | Crash]]":
    """The results. Their journal is kept unless every run has finished and the block has saved them."""
    from stardelta.rehearsal.jobs.job import Crash

    if kept := len(journal.read()):
        print(f"Resuming: {kept} of {len(jobs)} runs were finished before.", file=sys.stderr, flush=True)
    try:
        with progress("runs", len(jobs)) as show:
            results = workers.run(jobs, journal, show)
    except KeyboardInterrupt:
        kept = len(journal.read())
        print(f"Interrupted. The same command goes on from {kept} of {len(jobs)} runs.", file=sys.stderr)
        raise
    finally:
        if journal.problem:
            cause = f"finished runs could not be kept for resuming: {journal.problem}"
            remedy = "set STARDELTA_CACHE to a folder that you may write to"
            output.report([Diagnostic(Place(str(journal.path.parent)), cause, remedy, "warning")])
    yield results
    if not any(isinstance(result, Crash) for result in results):
        journal.discard()


def print_table(header: Sequence[str], rows: Iterable[tuple[Sequence[str], str]], numbers: int = 0) -> None:
    """Each row is its cells and its style. The first ``numbers`` columns are aligned to the right."""
    from rich.table import Table as RichTable
    from rich.text import Text

    table = RichTable(box=None, pad_edge=False, header_style="dim")
    for index, title in enumerate(header):
        table.add_column(Text(title), overflow="fold", justify="right" if index < numbers else "left")
    for cells, style in rows:
        table.add_row(*map(Text, cells), style=style)
    console = output.console()
    if console.is_terminal:
        console.print(table)
    else:
        with console.capture() as captured:
            console.print(table)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))
