"""Writing a vector set, a few frames at a time."""

import dataclasses
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import output_directory
from ..link.file import link_to_tables
from ..link.settings import Link
from . import hexfile
from .manifest import NAME, render_manifest
from .reader import VectorSet
from .stages import stages_of

Batch = dict[str, np.ndarray]


def write_vectors(
    directory: Path,
    link: Link,
    batches: Iterable[Batch],
    source: dict[str, Any],
    corners: dict[str, int],
) -> None:
    stages = stages_of(link)
    digests = {name: hashlib.sha256() for name in stages}
    with output_directory(directory, _files_of_set) as work:

        def append(batch: Batch) -> None:
            for name, lines in batch.items():
                text = hexfile.render(stages[name], lines)
                digests[name].update(text)
                with (work / f"{name}.hex").open("ab") as file:
                    file.write(text)

        for name, code in (("pilot", link.pilot_code), ("data", link.data_code)):
            if code:
                append(
                    {f"{name}_frozen": code.frozen[None], f"{name}_positions": code.positions[None]}
                )
        frames = 0
        for batch in batches:
            append(batch)
            frames += len(batch["samples"])

        files = {
            name: {"file": f"{name}.hex", **dataclasses.asdict(stage)}
            | {"sha256": digests[name].hexdigest()}
            for name, stage in stages.items()
        }
        content = {
            "settings": link_to_tables(link),
            "source": source,
            "frames": frames,
            "corners": corners,
            "packing": "hexadecimal words in two's complement; a line for each frame, row-major",
            "files": files,
        }
        (work / NAME).write_bytes(render_manifest(content))


def _files_of_set(directory: Path) -> list[str]:
    """A damaged set may be replaced, as long as its manifest tells which files are ours."""
    try:
        return [NAME, *(f"{name}.hex" for name in VectorSet(directory).stages)]
    except InputError:
        return []
