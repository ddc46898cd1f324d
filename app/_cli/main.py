"""The ``stardelta`` command: its list of subcommands, and one place where errors end."""

import io
import os
import sys
from typing import Annotated

import typer

from stardelta._cli import output
from stardelta._cli.campaign import campaign
from stardelta._cli.check import check
from stardelta._cli.convert import convert
from stardelta._cli.new import new, schema
from stardelta._cli.replay import replay
from stardelta._cli.run import run
from stardelta._cli.scan import scan
from stardelta._cli.serve import serve
from stardelta._cli.show import show
from stardelta.core.diagnostics import InputError
from stardelta.core.version import VERSION

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts in half the time, and brackets stay brackets
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(run)
app.command()(campaign)
app.command()(serve)
app.command()(scan)
app.command()(check)
app.command()(convert)
app.command()(show)
app.command()(new)
app.command()(schema)
app.command()(replay)


@app.callback(invoke_without_command=True)
def stardelta(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """A PLC and control-logic simulator in which the machine obeys physics.

    With no command, opens the HMI.

    \b
    Example:
      stardelta run pet-shredder --for 30s
    """
    if version:
        print(f"stardelta {VERSION}")
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        try:
            app(prog_name="stardelta")
        finally:
            sys.stdout.flush()
    except InputError as error:
        output.report(error.diagnostics)
        sys.exit(output.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(output.INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        sys.exit(output.PIPE_CLOSED)


def _discard_output() -> None:
    # Python flushes once more as it exits, and would print a second error.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
