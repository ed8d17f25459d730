"""Making a vector set: from a seed, from a recording, or from soft bits."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..channel import Channel, noise_variance
from ..codes.codec import Codec
from ..errors import InputError, check_integer
from ..link.settings import Link
from ..radio.impairments import Impairments, impairments_of
from ..recordings import Capture, Search
from ..settings import Settings
from ..softbits import SoftBits
from ..stages.declaration import Batch
from .bursts import MAX_STREAM_SAMPLES, BurstMaker
from .frames import FrameMaker
from .manifest import MAX_FRAMES
from .packets import PacketMaker
from .reader import VectorSet
from .writer import write_vectors

Advance = Callable[[int], None]
#: Random frames are drawn this many at a time.
_GROUP = 64


def generate_vectors(
    link: Settings,
    directory: str | PathLike[str],
    *,
    snr_db: float,
    frames: int,
    seed: int = 0,
    channel: Channel = Channel(),  # noqa: B008 (frozen)
    impairments: Impairments | None = None,
    corners: bool = True,
    advance: Advance = lambda _: None,
) -> VectorSet:
    """Write `frames` random frames of a link or a code and, after them, the directed ones.

    The random frames are the first of an `Experiment` with the same seed. `advance` is told how
    many more of them are done. A link with `[radio]` sends that many bursts, and has a frame for
    each that the receiver decodes.
    """
    check_integer("frames", frames, 0, MAX_FRAMES)
    noise_variance(snr_db)
    if not frames and not corners:
        raise InputError("frames = 0 without corners makes an empty set")
    source: dict[str, Any] = {"snr_db": float(snr_db), "random_frames": int(frames)}
    maker: PacketMaker | FrameMaker
    if (impairments := impairments_of(link, impairments)) and isinstance(link, Link):
        bursts = BurstMaker(link, seed, channel)
        bursts.draw(impairments, snr_db, frames)
        source |= {"channel": channel.settings(), "impairments": asdict(impairments)}
        source |= {"bursts": int(frames), "random_frames": bursts.frames}
        return _write_stream(bursts, directory, source, corners, advance)
    if isinstance(link, Link):
        maker = PacketMaker(link, seed, channel)
        source["channel"] = channel.settings()
    elif channel not in (Channel(), Channel("awgn")):
        raise InputError("a code is sent as BPSK on AWGN: leave the channel's options out")
    else:
        maker = FrameMaker(link, seed)

    def batches() -> Iterator[Batch]:
        for first in range(0, frames, _GROUP):
            yield maker.random(snr_db, first // _GROUP, frames - first)

    return _write(maker, directory, batches(), int(frames), source, corners, advance)


def vectors_from_capture(
    link: Link,
    directory: str | PathLike[str],
    capture: Capture,
    *,
    seed: int = 0,
    corners: bool = True,
    advance: Advance = lambda _: None,
) -> VectorSet:
    """The same for a recording's packets. The transmitter's stages are of what was received."""
    if link.radio:
        raise InputError("a link with [radio] searches a recording: use vectors_from_search")
    frames, maker = _few_enough(capture.path.name, len(capture.starts)), PacketMaker(link, seed)
    source = {"recording": capture.path.name, "starts": list(capture.starts)}
    batches = map(maker.received, capture.batches())
    return _write(maker, directory, batches, frames, source, corners, advance)


def vectors_from_search(
    directory: str | PathLike[str],
    search: Search,
    *,
    frames: int | None = None,
    seed: int = 0,
    corners: bool = True,
    advance: Advance = lambda _: None,
) -> VectorSet:
    """The same for a recording of a link with `[radio]`, up to the end of `frames` bursts."""
    if frames is not None:
        check_integer("frames", frames, 1, MAX_FRAMES)
    maker = BurstMaker(search.link, seed)
    if not maker.take(search.words(), frames):
        search.warn(f"a set takes only the first {MAX_STREAM_SAMPLES} samples of a stream")
    if not maker.passes:
        search.diagnose()
    tuning = {key: value for key, value in vars(search.tuning).items() if key != "radio"}
    source = {"recording": Path(search.name).name, "tuning": tuning}
    return _write_stream(maker, directory, source, corners, advance)


def vectors_from_stream(link: Link, directory: str | PathLike[str], words: NDArray) -> VectorSet:
    """The same for converter words, with no directed frame."""
    maker = BurstMaker(link, seed=0)
    maker.take([words], None)
    return _write_stream(maker, directory, {}, False, lambda _: None)


def vectors_from_soft_bits(
    codec: Codec,
    directory: str | PathLike[str],
    soft_bits: SoftBits,
    *,
    seed: int = 0,
    corners: bool = True,
    advance: Advance = lambda _: None,
) -> VectorSet:
    """The same for a code's soft bits. The manifest has the gain that each frame was scaled by."""
    frames, maker = _few_enough(soft_bits.record["file"], soft_bits.frames), FrameMaker(codec, seed)
    source = {"soft_bits": soft_bits.record, "gains": maker.gains}  # which fills as they are read
    batches = map(maker.received, soft_bits.batches())
    return _write(maker, directory, batches, frames, source, corners, advance)


def _few_enough(name: object, frames: int) -> int:
    if frames > MAX_FRAMES:
        raise InputError(f"{name} has {frames} frames, and a set takes {MAX_FRAMES}: give --frames")
    return frames


def _write_stream(
    maker: BurstMaker,
    directory: str | PathLike[str],
    source: dict[str, Any],
    corners: bool,
    advance: Advance,
) -> VectorSet:
    if not maker.frames and not corners:
        raise InputError("no burst was found, which without corners makes an empty set")
    source = source | {"stream_symbols": maker.stream_symbols}
    return _write(maker, directory, maker.batches(), maker.frames, source, corners, advance)


def _write(
    maker: PacketMaker | FrameMaker,
    directory: str | PathLike[str],
    batches: Iterable[Batch],
    frames: int,
    source: dict[str, Any],
    corners: bool,
    advance: Advance,
) -> VectorSet:
    names, directed = maker.corners() if corners else ([], {})

    def with_corners() -> Iterator[Batch]:
        for batch in batches:
            yield batch
            advance(len(batch["message"]))
        if directed:
            yield directed

    numbers = {name: frames + i for i, name in enumerate(names)}
    source = {"seed": int(maker.seed), **source}
    write_vectors(Path(directory), maker.settings, with_corners(), source, numbers)
    return VectorSet(Path(directory))
