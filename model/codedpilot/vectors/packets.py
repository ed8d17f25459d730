"""The words of every stage for a link's packets.

The kernels are imported late: reading a set, as the benches do, should not wait for Numba.
"""

import numpy as np

from .. import fixed
from ..arrays import Bits, Complexes, Integers
from ..channel import Channel
from ..errors import check_integer
from ..link.settings import Link
from ..link.transmitter import encode, transmit
from ..stages.declaration import Batch
from .corners import corner_packets


class PacketMaker:
    """Each method gives up to 64 packets."""

    def __init__(self, link: Link, seed: int, channel: Channel = Channel()) -> None:  # noqa: B008 (frozen)
        from ..kernels.channel.source import MAX_SEED
        from ..kernels.receiver import FixedReceiver

        check_integer("seed", seed, 0, MAX_SEED)
        self.settings, self.seed, self._channel = link, seed, channel
        self._receiver = FixedReceiver(link)

    def random(self, snr_db: float, group: int, most: int) -> Batch:
        messages, samples = self._draw(self._channel, snr_db, group)
        return self._words(
            fixed.quantise(samples[:most], self.settings.arithmetic), messages[:most]
        )

    def received(self, samples: Complexes) -> Batch:
        return self._words(fixed.quantise(samples, self.settings.arithmetic))

    def corners(self) -> tuple[list[str], Batch]:
        message, noisy = (array[0] for array in self._draw(Channel("awgn"), 0, 0))
        named = corner_packets(self.settings, message, noisy - transmit(self.settings, message))
        return list(named), self._words(
            np.array([*named.values()]), np.tile(message, (len(named), 1))
        )

    def _words(self, samples: Integers, messages: Bits | None = None) -> Batch:
        received = self._receiver.receive(samples)
        messages = received["received"] if messages is None else messages
        sent = {"symbols": fixed.transmit(self.settings, messages), "samples": samples}
        return vars(encode(self.settings, messages)) | sent | received

    def _draw(self, channel: Channel, snr_db: float, group: int) -> tuple[Bits, Complexes]:
        from ..kernels.channel.packets import draw_packets
        from ..kernels.vector.layout import from_planes, from_rows

        packets = draw_packets(self.settings, channel, snr_db, self.seed, group)
        samples = np.ascontiguousarray(from_rows(packets.samples), np.float64).view(np.complex128)
        return from_planes(packets.protected[: self.settings.message_bits]), samples
