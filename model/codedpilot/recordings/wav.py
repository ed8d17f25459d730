"""IQ in a WAV file, as SDR#, SDR++ and HDSDR record it: I on the left, and Q on the right."""

import re
from contextlib import suppress
from typing import IO

import numpy as np

from ..errors import InputError
from .samples import Samples, Segment, whole_samples

MAGIC = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE", re.DOTALL)
_UNKNOWN_SIZE = 0xFFFF_FFFF
_PARTS = {
    "PCM_U8": "u1",
    "PCM_16": "<i2",
    "PCM_24": "<i4",
    "PCM_32": "<i4",
    "FLOAT": "<f4",
    "DOUBLE": "<f8",
}


class _Forgiving:
    """A damaged size makes libsndfile seek anywhere, and its callbacks cannot raise."""

    def __init__(self, file: IO[bytes]) -> None:
        self._seek, self.tell, self.read = file.seek, file.tell, file.read

    def seek(self, offset: int, whence: int = 0) -> None:
        with suppress(OSError, ValueError):
            self._seek(offset, whence)


def open_wav(file: IO[bytes], size: int) -> Samples:
    """`soundfile` reads the header. It would stop at the header's size, which is often wrong."""
    import soundfile

    try:
        with soundfile.SoundFile(_Forgiving(file), "r") as sound:
            start = file.tell()
            channels, subtype, rate = sound.channels, sound.subtype, sound.samplerate
            declared, big_endian = sound.frames, sound.endian == "BIG"
    except soundfile.LibsndfileError as error:
        raise InputError(f"its WAV header cannot be read: {error.error_string}") from None
    if channels != 2:
        raise InputError(f"I and Q take 2 channels, and it has {channels}: record the baseband")
    if subtype not in _PARTS or big_endian:
        raise InputError(
            f"it holds {'big-endian ' * big_endian}{subtype}: save it as little-endian PCM or float"
        )
    part, three_bytes = np.dtype(_PARTS[subtype]), subtype == "PCM_24"
    sample_bytes = 6 if three_bytes else 2 * part.itemsize
    warnings: list[str] = []
    count = declared
    if not _is_chunk(file, start + declared * sample_bytes, size):
        # A recorder that is killed leaves a size of 0 or an old one, and past 4 GiB it wraps.
        count = whole_samples(size - start, sample_bytes, warnings)
    if count != declared:
        warnings.append(f"its header counts {declared} samples, and all its {count} are read")
    file.seek(start - 4)
    if size - start < int.from_bytes(file.read(4), "little") < _UNKNOWN_SIZE:
        warnings.append(f"its header promises more than its {count} samples: it may be truncated")
    return Samples(
        file, part, count, [Segment(0, start)], rate, three_bytes=three_bytes, warnings=warnings
    )


def _is_chunk(file: IO[bytes], position: int, size: int) -> bool:
    """Whether metadata begin there: a name of four letters, and a length that the file holds."""
    file.seek(position)
    head = file.read(8)
    fits = position + 8 + int.from_bytes(head[4:], "little") <= size
    return fits and re.fullmatch(rb"[\w ]{4}", head[:4]) is not None
