"""Making a vector set from a seed."""

from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from .. import fixed
from ..arrays import Bits, Complexes, Integers
from ..channel import Channel, noise_variance
from ..errors import InputError, check_integer
from ..link.settings import Link
from ..link.transmitter import encode, transmit
from .corners import corner_packets
from .manifest import MAX_FRAMES
from .reader import VectorSet
from .stages import with_crc_seed
from .writer import Batch, write_vectors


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
    # Reading a set, as the benches do, should not have to wait for Numba.
    from ..kernels.layout import from_planes, from_rows
    from ..kernels.receiver import FixedReceiver
    from ..kernels.simd import LANES
    from ..kernels.source import MAX_SEED
    from ..kernels.transmitter import draw_packets

    check_integer("frames", frames, 0, MAX_FRAMES)
    check_integer("seed", seed, 0, MAX_SEED)
    noise_variance(snr_db)
    if not frames and not corners:
        raise InputError("frames = 0 without corners makes an empty set")
    receiver = FixedReceiver(link)

    def draw(channel: Channel, snr_db: float, group: int) -> tuple[Bits, Complexes]:
        packets = draw_packets(link, channel, snr_db, seed, group)
        samples = np.ascontiguousarray(from_rows(packets.samples), np.float64).view(np.complex128)
        return from_planes(packets.protected[: link.message_bits]), samples

    def all_stages(messages: Bits, samples: Integers) -> Batch:
        sent = {"symbols": fixed.transmit(link, messages), "samples": samples}
        return vars(encode(link, messages)) | sent | with_crc_seed(link, receiver.receive(samples))

    message, noisy = (array[0] for array in draw(Channel("awgn"), 0, 0))
    directed = corner_packets(link, message, noisy - transmit(link, message)) if corners else {}

    def batches() -> Iterator[Batch]:
        for first in range(0, frames, LANES):
            messages, samples = draw(channel, snr_db, first // LANES)
            messages, samples = messages[: frames - first], samples[: frames - first]
            yield all_stages(messages, fixed.quantise(samples, link.arithmetic))
            advance(len(messages))
        if directed:
            yield all_stages(np.tile(message, (len(directed), 1)), np.array([*directed.values()]))

    source = {
        "seed": int(seed),
        "snr_db": float(snr_db),
        "random_frames": int(frames),
        "channel": channel.settings(),
    }
    numbers = {name: int(frames) + i for i, name in enumerate(directed)}
    write_vectors(Path(directory), link, batches(), source, numbers)
    return VectorSet(Path(directory))
