"""Opening a vector set."""

import hashlib
from os import PathLike
from pathlib import Path
from typing import Any

from ..arrays import Integers
from ..errors import InputError, check_choice, check_integer
from ..files import read_text
from ..link.file import link_from_tables
from . import hexfile
from .manifest import NAME, read_manifest
from .stages import stages_of


class VectorSet:
    """A vector set on disk. `vectors[stage]` is an array whose first axis is the frame."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.manifest: dict[str, Any] = read_manifest(directory)
        try:
            self.link = link_from_tables(self.manifest["settings"])
            self.frames: int = self.manifest["frames"]
            check_integer("frames", self.frames, 1, 1 << 31)
            #: The frame number of each directed packet, by name.
            self.corners: dict[str, int] = dict(self.manifest["corners"])
            self._stages = stages_of(self.link)
            self._checksums = {
                name: self.manifest["files"][name]["sha256"] for name in self._stages
            }
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            problem = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{directory / NAME} is damaged: {problem}") from None
        self._arrays: dict[str, Integers] = {}

    @property
    def stages(self) -> list[str]:
        return list(self._stages)

    def frame_name(self, frame: int) -> str:
        names = [name for name, number in self.corners.items() if number == frame]
        return f"{frame} ({names[0]})" if names else str(frame)

    def __getitem__(self, name: str) -> Integers:
        if name not in self._arrays:
            check_choice("stage", name, self._stages)
            stage, rendered = self._stages[name], self._verified(name)
            try:
                lines = hexfile.parse(stage, rendered)
            except ValueError as error:
                raise InputError(f"{self._path(name)} is damaged: {error}") from None
            self._arrays[name] = lines if stage.per_frame else lines[0]
        return self._arrays[name]

    def verify(self) -> None:
        """Check every file against the manifest."""
        for name in self._stages:
            self._verified(name)

    def _path(self, name: str) -> Path:
        return self.directory / f"{name}.hex"

    def _verified(self, name: str) -> bytes:
        stage, path = self._stages[name], self._path(name)
        size = hexfile.line_bytes(stage) * (self.frames if stage.per_frame else 1)
        text = read_text(path, max_bytes=16 * size + 4096)

        def intact(rendered: bytes) -> bool:
            digest = hashlib.sha256(rendered).hexdigest()
            return len(rendered) == size and digest == self._checksums[name]

        if intact(rendered := text.encode()):
            return rendered
        found, expected = len(text.split()), size // (hexfile.digits(stage) + 1)
        if found != expected:
            problem = f"it holds {found} words, not {expected}"
        elif text.isascii() and intact(rendered := hexfile.tidy(stage, text)):
            return rendered
        else:
            problem = "it does not match its checksum"
        raise InputError(f"{path} is damaged: {problem}; generate the set again")


def load_vectors(directory: str | PathLike[str]) -> VectorSet:
    """Open a vector set, and check all of it."""
    vectors = VectorSet(Path(directory))
    vectors.verify()
    return vectors
