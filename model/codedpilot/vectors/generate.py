"""Making a vector set, from a seed or from a recording.

The kernels are imported late: reading a set, as the benches do, should not wait for Numba.
"""

from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import fixed
from ..arrays import Bits, Complexes, Integers
from ..channel import Channel, noise_variance
from ..errors import InputError, check_integer
from ..link.settings import Link
from ..link.transmitter import encode, transmit
from ..recordings import Capture
from .corners import corner_packets
from .manifest import MAX_FRAMES
from .reader import VectorSet
from .stages import with_crc_seed
from .writer import Batch, write_vectors

#: Up to 64 packets: the messages sent, if they are known, and the samples received.
Packets = tuple[Bits | None, Complexes]


def generate_vectors(
    link: Link,
    directory: str | PathLike[str],
    *,
    snr_db: float,
    frames: int,
    seed: int = 0,
    channel: Channel = Channel(),  # noqa: B008 (frozen)
    corners: bool = True,
    advance: Callable[[int], None] = lambda _: None,
) -> VectorSet:
    """Write `frames` random packets and, after them, the directed ones.

    The random packets are the first of an `Experiment` with the same seed. `advance` is told how
    many more of them are done.
    """
    from ..kernels.vector.simd import LANES

    check_integer("frames", frames, 0, MAX_FRAMES)
    noise_variance(snr_db)
    if not frames and not corners:
        raise InputError("frames = 0 without corners makes an empty set")

    def packets() -> Iterator[Packets]:
        for first in range(0, frames, LANES):
            messages, samples = _draw(link, channel, snr_db, seed, first // LANES)
            yield messages[: frames - first], samples[: frames - first]

    source = {"snr_db": float(snr_db), "random_frames": int(frames), "channel": channel.settings()}
    return _write(link, Path(directory), packets(), int(frames), source, seed, corners, advance)


def vectors_from_capture(
    link: Link,
    directory: str | PathLike[str],
    capture: Capture,
    *,
    seed: int = 0,
    corners: bool = True,
    advance: Callable[[int], None] = lambda _: None,
) -> VectorSet:
    """The same for a recording's packets. The transmitter's stages are of what was received."""
    frames = len(capture.starts)
    if frames > MAX_FRAMES:
        raise InputError(
            f"{capture.path} has {frames} packets, and a set takes {MAX_FRAMES}: give --frames"
        )
    source = {"recording": capture.path.name, "starts": list(capture.starts)}
    packets = ((None, samples) for samples in capture.batches())
    return _write(link, Path(directory), packets, frames, source, seed, corners, advance)


def _draw(
    link: Link, channel: Channel, snr_db: float, seed: int, group: int
) -> tuple[Bits, Complexes]:
    from ..kernels.channel.packets import draw_packets
    from ..kernels.vector.layout import from_planes, from_rows

    packets = draw_packets(link, channel, snr_db, seed, group)
    samples = np.ascontiguousarray(from_rows(packets.samples), np.float64).view(np.complex128)
    return from_planes(packets.protected[: link.message_bits]), samples


def _write(
    link: Link,
    directory: Path,
    packets: Iterator[Packets],
    frames: int,
    source: dict[str, Any],
    seed: int,
    corners: bool,
    advance: Callable[[int], None],
) -> VectorSet:
    from ..kernels.channel.source import MAX_SEED
    from ..kernels.receiver import FixedReceiver

    check_integer("seed", seed, 0, MAX_SEED)
    receiver = FixedReceiver(link)

    def all_stages(messages: Bits | None, samples: Integers) -> Batch:
        received = with_crc_seed(link, receiver.receive(samples))
        messages = received["received"] if messages is None else messages
        sent = {"symbols": fixed.transmit(link, messages), "samples": samples}
        return vars(encode(link, messages)) | sent | received

    message, noisy = (array[0] for array in _draw(link, Channel("awgn"), 0, seed, 0))
    directed = corner_packets(link, message, noisy - transmit(link, message)) if corners else {}

    def batches() -> Iterator[Batch]:
        for messages, samples in packets:
            yield all_stages(messages, fixed.quantise(samples, link.arithmetic))
            advance(len(samples))
        if directed:
            yield all_stages(np.tile(message, (len(directed), 1)), np.array([*directed.values()]))

    numbers = {name: frames + i for i, name in enumerate(directed)}
    write_vectors(directory, link, batches(), {"seed": int(seed), **source}, numbers)
    return VectorSet(directory)
