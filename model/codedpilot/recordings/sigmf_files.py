"""Reading SigMF pairs and archives.

The `sigmf` library would hold every annotation whole, and map the samples into memory.
"""

import hashlib
import json
import tarfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, check_integer
from ..files import decode_text
from .datatypes import part_type
from .samples import Annotation, Samples, whole_samples

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
ARCHIVES = (ARCHIVE, *(ARCHIVE + packing for packing in (".gz", ".xz", ".zip")))
MAX_META_BYTES = 1 << 27

#: The key under which our metadata hold their own checksum, and its value while that is taken.
SEAL, UNSEALED = "codedpilot:sha256", "-" * 64


def sealed(text: str) -> str:
    return text.replace(UNSEALED, hashlib.sha256(text.encode()).hexdigest())


def pair_of(path: Path) -> tuple[Path, Path]:
    """The two files of the SigMF recording that `path` names, by either of them or their stem."""
    stem = path.stem if path.suffix.lower() in (META, DATA) else path.name
    return path.with_name(stem + META), path.with_name(stem + DATA)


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
    metas = [n for n in members if n.endswith(META) and not Path(n).name.startswith("._")]
    if len(metas) != 1:
        raise InputError(f"it holds {len(metas)} recordings, not one: unpack the one you want")

    def open_data(_: str | None) -> tuple[IO[bytes], int]:
        if (name := metas[0].removesuffix(META) + DATA) not in members:
            raise InputError(f"it lacks {name!r}")
        return extract(members[name][0]), members[name][1]

    text = decode_text(repr(metas[0]), extract(members[metas[0]][0]), MAX_META_BYTES)
    return open_sigmf(text, open_data)


def _number(text: str) -> float:
    """JSON has one kind of number, and some writers give every count a point."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _compact(entry: dict[str, Any]) -> Any:
    """A long recording has a million annotations, so each is cut down as it is parsed."""
    if "core:sample_start" not in entry or "core:header_bytes" in entry:
        return entry
    start, length = entry["core:sample_start"], entry.get("core:sample_count")
    check_integer("core:sample_start", start, 0, 1 << 62)
    if length is not None:
        check_integer("core:sample_count", length, 0, 1 << 62)
    return Annotation(start, length)


def open_sigmf(text: str, open_data: Callable[[str | None], tuple[IO[bytes], int]]) -> Samples:
    try:
        meta = json.loads(text, object_hook=_compact, parse_float=_number)
        about, marks = meta["global"], meta.get("annotations", [])
        part, dataset = part_type(about["core:datatype"]), about.get("core:dataset")
        headers = [
            c["core:header_bytes"] if isinstance(c, dict) else 0 for c in meta.get("captures", [])
        ]
        offset, trailer = about.get("core:offset", 0), about.get("core:trailing_bytes", 0)
        for value in (offset, trailer, *headers):
            check_integer("each offset and byte count", value, 0, 1 << 62)
        if not all(isinstance(mark, Annotation) for mark in marks):
            raise InputError("an annotation lacks core:sample_start")
        file, size = open_data(dataset)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"its metadata are not valid SigMF: {problem}") from None
    if about.get("core:num_channels", 1) != 1:
        raise InputError("it has several channels (core:num_channels), and only one can be taken")
    if any(headers[1:]):
        raise InputError("it has headers between its captures (core:header_bytes): remove them")
    count = whole_samples(size - sum(headers) - trailer, part)
    digest = str(about.get("core:sha512", "")).lower()
    if digest and digest != hashlib.file_digest(file, "sha512").hexdigest():  # type: ignore[call-overload]
        raise InputError("its samples do not match core:sha512: they are truncated or changed")
    seal = about.get(SEAL)
    ours = (
        isinstance(seal, str)
        and len(seal) == len(UNSEALED)
        and text == sealed(text.replace(seal, UNSEALED))
    )
    if offset:
        marks = [Annotation(start - offset, length) for start, length in marks]
    return Samples(file, part, sum(headers), count, marks, ours)
