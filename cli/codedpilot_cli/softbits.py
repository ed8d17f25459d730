"""The options of the commands that read or write soft bits, and opening files as they say."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .output import progress_bar

if TYPE_CHECKING:
    from codedpilot import Codec
    from codedpilot.softbits import SoftBits

CodeFile = Annotated[Path, Argument(metavar="CODE", help="A code file.")]
Rnti = Annotated[
    str | None, Option(metavar="N", help="Of nr-dci, such as 0xFFFF. [default: the code file's]")
]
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


def load_codec(path: Path, *, rnti: str | None, list_size: int | None = None) -> "Codec":
    """A code file, with the settings that options take the place of."""
    from codedpilot import InputError, load_code

    codec = load_code(path)
    if rnti is not None:
        try:
            number = int(rnti, 16 if rnti.strip().lower().startswith("0x") else 10)
        except ValueError:
            raise InputError(f"--rnti {rnti!r} is no number: write it as 65535 or 0xFFFF") from None
        codec = replace(codec, rnti=number)
    return codec if list_size is None else replace(codec, list_size=list_size)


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
