"""Reading a SigMF archive, as tar or zip."""

import tarfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..errors import InputError
from ..files import decode_text
from .samples import Samples
from .sigmf_files import ARCHIVE, DATA, MAX_META_BYTES, META, open_sigmf

ARCHIVES = (ARCHIVE, *(ARCHIVE + packing for packing in (".gz", ".xz", ".zip")))


def open_archive(stack: ExitStack, file: IO[bytes], zipped: bool) -> Samples:
    """Members are read where they lie, and never unpacked."""
    members: dict[str, tuple[Any, int]]
    if zipped:
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = {entry.filename: (entry, entry.file_size) for entry in archive.infolist()}
        extract: Callable[[Any], Any] = archive.open
    else:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
        members = {entry.name: (entry, entry.size) for entry in tar if entry.isfile()}
        extract = tar.extractfile
    # macOS adds a "._" twin of each file.
    metas = [n for n in members if n.lower().endswith(META) and not Path(n).name.startswith("._")]
    if len(metas) != 1:
        raise InputError(f"it holds {len(metas)} recordings, not one: unpack the one you want")

    def open_data(dataset: str | None) -> tuple[IO[bytes], int]:
        # An archiver may have given the dataset the usual name, and left its old one in the text.
        usual = PurePosixPath(metas[0]).with_suffix(DATA)
        wanted = [usual.parent / dataset, usual] if dataset else [usual]
        folded = {str(PurePosixPath(name)).lower(): member for name, member in members.items()}
        for name in wanted:
            if member := folded.get(str(name).lower()):
                return extract(member[0]), member[1]
        raise InputError(f"it lacks {str(wanted[0])!r}")

    text = decode_text(repr(metas[0]), extract(members[metas[0]][0]), MAX_META_BYTES)
    return open_sigmf(text, open_data)
