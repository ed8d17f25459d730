"""The entry point, and the exit status: 0 for success, 1 for a failed check, 2 for bad input."""

import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from . import (
    bler,
    board_test,
    cosim,
    decode,
    design,
    encode,
    export,
    figures,
    receive,
    registers,
    synth,
    transmit,
    vectors,
    wordlengths,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    vectors.vectors,
    cosim.cosim,
    synth.synth,
    export.export,
    bler.bler,
    design.design,
    wordlengths.wordlengths,
    figures.figures,
    encode.encode,
    decode.decode,
    transmit.transmit,
    receive.receive,
    board_test.board_test,
    registers.registers,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"codedpilot {version('codedpilot')}")
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The coded-pilot polar link: golden vectors, simulation, bitstreams and error rates."""


def main() -> None:
    # Unwind on a polite kill too, so that partial outputs are removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app()
    except Exception as error:
        from codedpilot import InputError, ToolError

        if not isinstance(error, InputError | ToolError | OSError):
            raise
        message = str(error)
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
        print(f"error: {message}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ToolError) else 2)
