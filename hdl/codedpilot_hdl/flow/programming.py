"""What a board's programmer needs, as its Amaranth platform tells it."""

import re
import shlex
import struct
import subprocess
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

from amaranth.build import Platform


@dataclass
class Rehearsal:
    """Stands in for a build's products and for `subprocess`, and notes what is asked of each."""

    directory: Path
    files: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)

    @contextmanager
    def extract(self, *names: str) -> Iterator[str | list[str]]:
        self.files += names
        paths = [str(self.directory / name) for name in names]
        yield paths[0] if len(paths) == 1 else paths

    def run(self, command: str | Sequence[object], **options: object) -> None:
        if "input" in options or "stdin" in options:
            raise NotImplementedError
        self.commands.append(command if isinstance(command, str) else shlex.join(map(str, command)))


def rehearse_programming(platform: Platform, directory: Path) -> Rehearsal | None:
    """The commands that `toolchain_program` would run on the build in `directory`, if it has any.

    None is run. A method that does not use `subprocess` is not called, for it may reach the board.
    """
    method, rehearsal = platform.toolchain_program, Rehearsal(directory)
    runners = ("run", "call", "check_call")
    imported = [n for n in runners if method.__globals__.get(n) is getattr(subprocess, n)]
    if not {"subprocess", *imported} & set(method.__code__.co_names):
        return None
    record = mock.Mock(side_effect=rehearsal.run)
    with ExitStack() as patches:
        patches.enter_context(mock.patch("subprocess.Popen", side_effect=NotImplementedError))
        patches.enter_context(mock.patch.multiple(subprocess, **dict.fromkeys(runners, record)))
        patches.enter_context(mock.patch.dict(method.__globals__, dict.fromkeys(imported, record)))
        try:
            method(rehearsal, "top")
        except Exception:  # a user's method may raise anything
            return None
    return rehearsal if rehearsal.commands else None


def with_dfu_suffix(platform: Platform, image: bytes) -> bytes:
    """The image as the platform's own build leaves it, if that ends with `dfu-suffix`."""
    steps = "".join(getattr(platform, "command_templates", ()))
    ids = re.search(r"dfu-suffix[^-]*-v\s+(\w+)\s+-p\s+(\w+)", steps)
    if ids is None:
        return image
    vendor, product = (int(number, 16) for number in ids.groups())
    # DFU 1.1, appendix B: for any release of the device, and with a CRC that is not inverted.
    image += struct.pack("<4H3sB", 0xFFFF, product, vendor, 0x0100, b"UFD", 16)
    return image + struct.pack("<I", zlib.crc32(image) ^ 0xFFFFFFFF)
