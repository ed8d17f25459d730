"""Reading SigMF metadata, and finding the samples that they describe.

The `sigmf` library would hold every annotation whole, and map the samples into memory.
"""

import glob
import hashlib
import json
from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from ..errors import InputError, check_integer
from .datatypes import part_type
from .samples import Annotation, Samples, Segment, whole_samples

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_META_BYTES = 1 << 27
#: The name of our own extension.
EXTENSION = "codedpilot"

#: The key under which our metadata hold their own checksum, and its value while that is taken.
SEAL, UNSEALED = f"{EXTENSION}:sha256", "-" * 64


def sealed(text: str) -> str:
    return text.replace(UNSEALED, hashlib.sha256(text.encode()).hexdigest())


def pair_of(path: Path) -> tuple[Path, Path]:
    """The two files of the SigMF recording that `path` names, by either of them or their stem."""
    stem = path.stem if path.suffix.lower() in (META, DATA) else path.name

    def in_any_case(suffix: str) -> Path:
        usual = path.with_name(stem + suffix)
        others = sorted(path.parent.glob(f"{glob.escape(stem)}.?????-????"))
        names = (name for name in (path, usual, *others) if name.suffix.lower() == suffix)
        return next((name for name in names if name.exists()), usual)

    return in_any_case(META), in_any_case(DATA)


def _number(text: str) -> float:
    """JSON has one kind of number, and some writers give every count a point."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _count(entry: dict[str, Any], key: str, default: int = 0) -> int:
    """libsigmf leaves out every number that is 0."""
    value = default if entry.get(key) is None else entry[key]
    if type(value) is not int or not 0 <= value <= 1 << 62:  # the check alone is slow
        check_integer(key, value, 0, 1 << 62)
    return value


def _annotation(entry: dict[str, Any]) -> Annotation:
    length = None if entry.get("core:sample_count") is None else _count(entry, "core:sample_count")
    return Annotation(_count(entry, "core:sample_start"), length)


def _compact(entry: dict[str, Any]) -> Annotation | dict[str, Any]:
    """A long recording has a million annotations, so each is cut down as it is parsed."""
    needed_whole = "core:header_bytes" in entry or "core:global_index" in entry
    return entry if needed_whole or "core:sample_start" not in entry else _annotation(entry)


def _entries(meta: dict[str, Any], key: str) -> list[Annotation | dict[str, Any]]:
    entries = meta.get(key) or []
    entries = entries if isinstance(entries, list) else [entries]  # MATLAB drops a lone one's list
    if not all(isinstance(entry, Annotation | dict) for entry in entries):
        raise InputError(f"its metadata are not valid SigMF: {key} must be a list of objects")
    return entries


def _segments(meta: dict[str, Any], offset: int, sample_bytes: int) -> list[Segment]:
    captures = [
        entry if isinstance(entry, dict) else {"core:sample_start": entry.start}
        for entry in _entries(meta, "captures")
    ]
    captures.sort(key=lambda capture: _count(capture, "core:sample_start"))
    starts = [_count(capture, "core:sample_start") for capture in captures]
    bytes_before = accumulate(_count(capture, "core:header_bytes") for capture in captures)
    leads = [
        _count(capture, "core:global_index", start) - start
        for capture, start in zip(captures, starts, strict=True)
    ]
    losses = [now - before for before, now in pairwise(leads[:1] + leads)]
    if starts and starts[0] >= offset:
        starts = [start - offset for start in starts]
    segments = [
        Segment(start, headers + start * sample_bytes, lost)
        for start, headers, lost in zip(starts, bytes_before, losses, strict=True)
    ]
    return segments if starts[:1] == [0] else [Segment(0, 0), *segments]


def _from_first_sample(
    marks: list[Annotation], offset: int, count: int, warnings: list[str]
) -> list[Annotation]:
    """Annotations should count from `core:offset`. Where more fit the file without, they do not."""

    def fitting(first: int) -> int:
        return sum(first <= mark.start < first + count for mark in marks)

    if not offset:
        return marks
    if fitting(0) > fitting(offset):
        warnings.append(f"its annotations ignore core:offset = {offset}, and are taken from 0")
        return marks
    return [Annotation(start - offset, length) for start, length in marks]


def _unknown_extensions(about: dict[str, Any]) -> list[str]:
    extensions = about.get("core:extensions") or []
    if isinstance(extensions, dict):  # before version 1: a version or "optional" under each name
        return [name for name, version in extensions.items() if version != "optional"]
    required = (entry.get("name") for entry in extensions if not entry.get("optional"))
    return [name for name in required if name != EXTENSION]


def _is_sealed(text: str, seal: object) -> bool:
    whole = isinstance(seal, str) and len(seal) == len(UNSEALED)
    return whole and text == sealed(text.replace(str(seal), UNSEALED))


def open_sigmf(text: str, open_data: Callable[[str | None], tuple[IO[bytes], int]]) -> Samples:
    try:
        meta = json.loads(text, object_hook=_compact, parse_float=_number)
        about = meta["global"]
        part, dataset = part_type(about["core:datatype"]), about.get("core:dataset")
        offset, trailer = _count(about, "core:offset"), _count(about, "core:trailing_bytes")
        segments = _segments(meta, offset, sample_bytes := 2 * part.itemsize)
        marks = [
            entry if isinstance(entry, Annotation) else _annotation(entry)
            for entry in _entries(meta, "annotations")
        ]
        warnings = [
            f"it requires the extension {name!r}, which is unknown here and is ignored"
            for name in _unknown_extensions(about)
        ]
        file, size = open_data(PureWindowsPath(dataset).name if dataset else None)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"its metadata are not valid SigMF: {problem}") from None
    if _count(about, "core:num_channels", 1) > 1:
        raise InputError("it has several channels (core:num_channels), and only one can be taken")

    present = [segment for segment in segments if segment.byte < size - trailer] or segments[:1]
    rest = size - trailer - present[-1].byte
    if len(present) < len(segments):
        missing = segments[len(present)].start
        rest = min(rest, (missing - present[-1].start) * sample_bytes)
        warnings.append(f"it ends before its capture at sample {missing}: it is truncated")
    count = present[-1].start + whole_samples(rest, sample_bytes, warnings)
    marks = _from_first_sample(marks, offset, count, warnings)

    digest = str(about.get("core:sha512") or "").lower()
    if digest and digest != hashlib.file_digest(file, "sha512").hexdigest():  # type: ignore[call-overload]
        cut = rest % sample_bytes or len(present) < len(segments)
        if not (cut or any(start + (length or 1) > count for start, length in marks)):
            raise InputError("its samples do not match core:sha512: they are truncated or changed")
        warnings.append("it is truncated, so core:sha512 cannot vouch for the samples that remain")
    rate = about.get("core:sample_rate")
    if rate is not None and not (isinstance(rate, int | float) and 0 < rate < 1e18):
        warnings.append(f"core:sample_rate = {rate!r} is no positive number, and is ignored")
        rate = None
    ours = not warnings and _is_sealed(text, about.get(SEAL))
    return Samples(file, part, count, present, rate, marks, warnings=warnings, ours=ours)
