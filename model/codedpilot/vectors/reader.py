"""Opening a vector set."""

import hashlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from ..arrays import Integers
from ..errors import InputError, check_choice, check_integer
from ..files import read_text
from ..link.settings import Link
from ..settings import settings_from_tables
from . import hexfile
from .contents import hex_files
from .manifest import NAME, read_manifest


class VectorSet:
    """A vector set on disk. `vectors[file]` is an array whose first axis is the frame."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.manifest: dict[str, Any] = read_manifest(directory)
        try:
            #: The link or the code that it is of.
            self.settings = settings_from_tables(self.manifest["settings"])
            self.frames: int = self.manifest["frames"]
            check_integer("frames", self.frames, 1, 1 << 31)
            #: The frame number of each directed packet, by name.
            self.corners: dict[str, int] = dict(self.manifest["corners"])
            for name, frame in self.corners.items():
                check_integer(f"the frame of {name!r}", frame, 0, self.frames - 1)
            if not isinstance(self.manifest["source"], dict):
                raise InputError("its source is no table")
            stream_symbols = self.manifest["source"].get("stream_symbols", 0)
            check_integer("stream_symbols", stream_symbols, 0, 1 << 31)
            self._files = hex_files(self.settings, stream_symbols)
            self._checksums = {name: self.manifest["files"][name]["sha256"] for name in self._files}
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            problem = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{directory / NAME} is damaged: {problem}") from None
        self._arrays: dict[str, Integers] = {}

    @property
    def link(self) -> Link:
        if not isinstance(self.settings, Link):
            raise InputError(f"{self.directory} is a vector set of a code, and this needs a link's")
        return self.settings

    @property
    def stages(self) -> list[str]:
        """The names of the files, in the order of the pipeline."""
        return list(self._files)

    def frame(self, number: int) -> Callable[[str], Integers]:
        """The function that gives one frame's line of a file, or a file's only line."""

        def read(name: str) -> Integers:
            words = self[name]
            return words[number] if self._files[name].per_frame else words

        return read

    def frame_name(self, frame: int) -> str:
        names = [name for name, number in self.corners.items() if number == frame]
        return f"{frame} ({names[0]})" if names else str(frame)

    def __getitem__(self, name: str) -> Integers:
        if name not in self._arrays:
            check_choice("vector file", name, self._files)
            file, rendered = self._files[name], self._verified(name)
            try:
                lines = hexfile.parse(file, rendered)
            except ValueError as error:
                raise InputError(f"{self._path(name)} is damaged: {error}") from None
            self._arrays[name] = lines if file.per_frame else lines[0]
        return self._arrays[name]

    def verify(self) -> None:
        """Check every file against the manifest."""
        for name in self._files:
            self._verified(name)

    def _path(self, name: str) -> Path:
        return self.directory / f"{name}.hex"

    def _verified(self, name: str) -> bytes:
        file, path = self._files[name], self._path(name)
        size = hexfile.line_bytes(file) * (self.frames if file.per_frame else 1)
        # Reading makes room for `max_bytes`, and a damaged manifest may promise any size.
        stored = path.stat().st_size if path.is_file() else 0
        text = read_text(path, max_bytes=min(stored, 16 * size + 4096))

        def intact(rendered: bytes) -> bool:
            digest = hashlib.sha256(rendered).hexdigest()
            return len(rendered) == size and digest == self._checksums[name]

        if intact(rendered := text.encode()):
            return rendered
        found, expected = len(text.split()), size // (hexfile.digits(file) + 1)
        if found != expected:
            problem = f"it holds {found} words, not {expected}"
        elif text.isascii() and intact(rendered := hexfile.tidy(file, text)):
            return rendered
        else:
            problem = "it does not match its checksum"
        raise InputError(f"{path} is damaged: {problem}; generate the set again")


def load_vectors(directory: str | PathLike[str]) -> VectorSet:
    """Open a vector set, and check all of it."""
    vectors = VectorSet(Path(directory))
    vectors.verify()
    return vectors
