"""Writing a vector set, a few frames at a time."""

import dataclasses
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import output_directory
from ..settings import Settings, settings_to_tables
from ..stages.declaration import Batch
from . import hexfile
from .contents import complete, hex_files
from .manifest import NAME, render_manifest
from .reader import VectorSet


def write_vectors(
    directory: Path,
    settings: Settings,
    batches: Iterable[Batch],
    source: dict[str, Any],
    corners: dict[str, int],
) -> None:
    """Each batch has the files that no declaration computes. The rest follow."""
    files, frames = hex_files(settings, source.get("stream_symbols", 0)), 0
    digests = {name: hashlib.sha256() for name in files}
    with output_directory(directory, _files_of_set) as work:
        for given in batches:
            batch = complete(settings, given)
            for name, file in files.items():
                if file.per_frame or not frames:
                    text = hexfile.render(file, batch[name])
                    digests[name].update(text)
                    with (work / f"{name}.hex").open("ab") as output:
                        output.write(text)
            frames += len(batch["message"])

        described = {
            name: {"file": f"{name}.hex", **dataclasses.asdict(file)}
            | {"sha256": digests[name].hexdigest()}
            for name, file in files.items()
        }
        content = {
            "settings": settings_to_tables(settings),
            "source": source,
            "frames": frames,
            "corners": corners,
            "packing": "hexadecimal words in two's complement; a line for each frame, row-major",
            "files": described,
        }
        (work / NAME).write_bytes(render_manifest(content))


def _files_of_set(directory: Path) -> list[str]:
    """A damaged set may be replaced, as long as its manifest tells which files are ours."""
    try:
        return [NAME, *(f"{name}.hex" for name in VectorSet(directory).stages)]
    except InputError:
        return []
