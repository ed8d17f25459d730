"""Results on standard output, and progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

if TYPE_CHECKING:
    from rich.progress import Progress

    from codedpilot_hdl.exchange import Outcome


def print_json(record: Any) -> None:
    print(json.dumps(record, indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def progress_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


@contextmanager
def status(first: str) -> Iterator[Callable[[str], None]]:
    """A line that says what a long step is doing. Yields the function that changes it."""
    with progress_bar() as bar:
        task = bar.add_task(first, total=None)
        yield lambda text: bar.update(task, description=text)


def print_outcome(core: str, outcome: "Outcome", as_json: bool, **more: object) -> None:
    """Report a replay of golden vectors, and exit with 1 if anything differed."""
    if more.get("waves"):
        from codedpilot_tb.waves import has_users_layout, layout_path

        trace = Path(str(more["waves"]))
        more["layout"] = layout = str(layout_path(trace))
        if has_users_layout(trace):
            print(f"warning: {layout} is not a layout of ours, and is kept", file=sys.stderr)
    if as_json:
        record = {
            key: value
            for key, value in asdict(outcome).items()
            if key not in ("answers", "statuses")
        }
        print_json({"core": core, "passed": not outcome.mismatches, **record, **more})
    else:
        for mismatch in outcome.mismatches:
            print(f"mismatch: {mismatch}")
        verdict = "FAILED" if outcome.mismatches else "all match bit for bit"
        print(f"{core}: {outcome.frames} frames compared, {verdict}")
        if outcome.counters:
            print(
                "counters:",
                ", ".join(f"{n} {name.lower()}" for name, n in outcome.counters.items()),
            )
        print(*(f"{name}: {value}\n" for name, value in more.items() if value), sep="", end="")
    if outcome.mismatches:
        raise Exit(1)
