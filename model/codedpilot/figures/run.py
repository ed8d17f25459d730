"""Making the figures, and keeping their data."""

import json
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..campaign import Workers
from ..errors import InputError, check_choice
from ..files import read_text, write_atomically
from ..markdown import markdown_table
from ..plotting import render_png
from . import allocation, comparison, refinement, theory
from .study import Record, Study

_FORMAT, _VERSION = "codedpilot-figure", 1

_MAKERS: dict[str, tuple[Any, int]] = {
    "theory_1_block": (theory, 1),
    "theory_3_blocks": (theory, 3),
    "comparison_1_block": (comparison, 1),
    "comparison_3_blocks": (comparison, 3),
    "rate_allocation": (allocation, 1),
}
#: The paper's. Ours is made only when it is asked for by name.
FIGURES = tuple(_MAKERS)
_MAKERS["refinement"] = (refinement, 0)


def make_figures(
    directory: str | PathLike[str],
    names: Sequence[str] = FIGURES,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: Workers | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> list[Path]:
    """Write NAME.json, NAME.png and the table NAME.md of each figure, and return the plots.

    Data that are already there are drawn again, not measured again, so an interrupted run resumes.
    """
    study = Study(quick, seed, workers or Workers(1), announce)
    head = {"format": _FORMAT, "version": _VERSION, "quick": quick, "seed": seed}
    for name in names:
        check_choice("figure", name, _MAKERS)
    kept = {name: _earlier_data(Path(directory) / name, head) for name in names}
    for name, data in kept.items():
        (maker, blocks), stem = _MAKERS[name], Path(directory) / name
        if data is None:
            data = maker.measure(study, blocks)
            record = head | {"target_bler": study.target_bler, "data": data}
            write_atomically(stem.with_suffix(".json"), json.dumps(record) + "\n")
        write_atomically(stem.with_suffix(".png"), render_png(maker.draw(data)))
        write_atomically(stem.with_suffix(".md"), markdown_table(maker.tabulate(data)))
    return [Path(directory) / f"{name}.png" for name in names]


def redraw(path: Path) -> Figure:
    """The plot of a figure's JSON file, whatever its mode and seed."""
    return _MAKERS[path.stem][0].draw(json.loads(read_text(path, max_bytes=1 << 24))["data"])


def _earlier_data(stem: Path, head: Record) -> list[Record] | None:
    path = stem.with_suffix(".json")
    if not path.exists():
        for other in (stem.with_suffix(".png"), stem.with_suffix(".md")):
            if other.exists():
                raise InputError(
                    f"{other} has no data beside it: remove it or name another directory"
                )
        return None
    text = read_text(path, max_bytes=1 << 24)
    try:
        record = json.loads(text)
        if {key: record[key] for key in head} == head:
            _MAKERS[stem.name][0].tabulate(record["data"])
            return record["data"]
    except (ValueError, LookupError, TypeError):
        pass
    raise InputError(f"{path} is damaged, or of another mode or seed: name another directory")
