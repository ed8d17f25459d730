"""The options of the commands that read soft bits, and opening a file as they say."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .output import progress_bar

if TYPE_CHECKING:
    from codedpilot.softbits import SoftBits

Format = Annotated[
    str | None,
    Option("--format", help="Of raw soft bits: float32, int8, ... [default: by the file's name]"),
]
Variable = Annotated[
    str | None, Option(metavar="NAME", help="The soft bits, in a file of several arrays.")
]
Layout = Annotated[
    str | None,
    Option(help="Frames are rows, columns, or one long run. [default: by the file's shape]"),
]
Negate = Annotated[bool, Option("--negate", help="A positive soft bit means 1 in this file.")]


@contextmanager
def opened(
    path: Path,
    coded_bits: int,
    *,
    format: str | None,
    variable: str | None,
    layout: str | None,
    negate: bool,
    count: int | None,
) -> Iterator["SoftBits"]:
    """`open_soft_bits`, with its progress and its notes on standard error."""
    from codedpilot.softbits import open_soft_bits

    with ExitStack() as stack:
        with progress_bar() as bar:
            task = bar.add_task("reading", total=1)
            opening = open_soft_bits(
                path, coded_bits,
                format=format, variable=variable, layout=layout, negate=negate, count=count,
                progress=lambda step, share: bar.update(task, description=step, completed=share),
            )  # fmt: skip
            soft_bits = stack.enter_context(opening)
        for note in soft_bits.notes:
            print(f"note: {path}: {note}", file=sys.stderr)
        yield soft_bits
