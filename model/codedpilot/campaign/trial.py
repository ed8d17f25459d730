"""One slice of a Monte Carlo run: send numbered frames and count what goes wrong."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict, astuple, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Bits, Flags, Reals
from ..channel import Channel, noise_variance
from ..codes.codec import Codec
from ..errors import InputError, check_choice, check_integer
from ..fixed.constants import constants
from ..floating import receiver as floating
from ..kernels.channel.frames import draw_llrs
from ..kernels.channel.packets import draw_packets
from ..kernels.channel.source import MAX_SEED
from ..kernels.codec import codec_kernel
from ..kernels.decoder import Decoder
from ..kernels.receiver import FixedReceiver
from ..kernels.vector.layout import Planes, Rows, to_planes
from ..kernels.vector.simd import LANES
from ..link.settings import Link
from ..polar.rules import Rules
from ..polar.search import Search
from ..radio.channel import draw_stream
from ..radio.impairments import Impairments, impairments_of
from ..settings import Settings, settings_to_tables
from .bursts import judge, receive_stream, stream_frames

MAX_FRAMES = 2**44


@dataclass(frozen=True)
class Counts:
    """A frame is in error unless all of message‖CRC comes back.

    Pilot errors are those with a wrong pilot bit; data errors are the rest. Undetected errors, of
    either kind, pass the CRC. A code has no pilots, and without a CRC detects nothing.
    """

    frames: int = 0
    pilot_errors: int = 0
    data_errors: int = 0
    undetected_errors: int = 0

    @property
    def errors(self) -> int:
        return self.pilot_errors + self.data_errors

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class Experiment:
    """Everything but the SNR that decides the fate of a numbered frame.

    Messages, gains and noise depend on the seed alone. So two experiments with the same seed
    differ only by their settings, and compare far more finely than their error counts suggest.
    """

    #: A link, or a code, which is sent as BPSK: its SNR is Es/N0 of a coded bit.
    link: Settings
    #: Unless given, the paper's for a link. A code's is always "awgn".
    channel: Channel = None  # type: ignore[assignment]
    arithmetic: str = "fixed"
    seed: int = 0
    #: Of a link with `[radio]`, whose frames are bursts that the receiver has to find.
    impairments: Impairments | None = None

    def __post_init__(self) -> None:
        check_choice("arithmetic", self.arithmetic, ("fixed", "float"))
        check_integer("seed", self.seed, 0, MAX_SEED)
        object.__setattr__(self, "channel", channel_of(self.link, self.channel))
        object.__setattr__(self, "impairments", impairments_of(self.link, self.impairments))
        if self.arithmetic == "fixed" and isinstance(self.link, Link):
            constants(self.link)

    def settings(self) -> dict[str, Any]:
        """All that affects the counts, as files record it."""
        return {
            "settings": settings_to_tables(self.link),
            "channel": self.channel.settings(),
            "arithmetic": self.arithmetic,
            "seed": int(self.seed),
        } | ({"impairments": asdict(self.impairments)} if self.impairments else {})

    def count(self, snr_db: float, start: int, stop: int) -> Counts:
        """Simulate frames `start` to `stop` - 1."""
        if isinstance(self.link, Codec):
            return self._count_frames(self.link, snr_db, start, stop)
        if self.impairments:
            return self._count_bursts(self.link, self.impairments, snr_db, start, stop)
        return self._count_packets(self.link, snr_db, start, stop)

    def _count_bursts(
        self, link: Link, impairments: Impairments, snr_db: float, start: int, stop: int
    ) -> Counts:
        decode = None if self.arithmetic == "fixed" else _floating_decoder(link)
        size, errors = stream_frames(link), np.zeros(3, int)
        for first in range(start - start % size, stop, size):
            sent = draw_stream(link, self.channel, impairments, snr_db, self.seed, first, size)
            verdicts = judge(link, sent, receive_stream(link, sent, decode))
            errors += verdicts[max(start - first, 0) : stop - first].sum(axis=0)
        return Counts(stop - start, *errors.tolist())

    def _count_frames(self, codec: Codec, snr_db: float, start: int, stop: int) -> Counts:
        fixed = self.arithmetic == "fixed"
        kernel, errors, undetected = codec_kernel(codec, fixed), 0, 0
        for group, wanted in frames_between(start, stop):
            message, llr = draw_llrs(codec, snr_db, self.seed, group)
            rows = kernel.quantise(llr)[0] if fixed else llr.astype(np.float64)
            received, crc_ok = kernel.messages(kernel.decode(rows))
            wrong = np.bitwise_or.reduce(received ^ message)
            errors += (int(wrong | ~crc_ok) & wanted).bit_count()
            undetected += (int(wrong & crc_ok) & wanted).bit_count()
        return Counts(stop - start, 0, errors, undetected)

    def _count_packets(self, link: Link, snr_db: float, start: int, stop: int) -> Counts:
        receive = self._fixed(link) if self.arithmetic == "fixed" else self._floating(link, snr_db)
        in_pilots = link.blocks * link.pilot_bits
        pilot_errors = data_errors = undetected = 0
        for group, wanted in frames_between(start, stop):
            packets = draw_packets(link, self.channel, snr_db, self.seed, group)
            protected, crc_ok = receive(packets.samples)
            wrong = protected ^ packets.protected
            pilot = int(np.bitwise_or.reduce(wrong[:in_pilots])) & wanted
            data = int(np.bitwise_or.reduce(wrong[in_pilots:])) & wanted & ~pilot
            pilot_errors += pilot.bit_count()
            data_errors += data.bit_count()
            undetected += ((pilot | data) & crc_ok).bit_count()
        return Counts(stop - start, pilot_errors, data_errors, undetected)

    def _fixed(self, link: Link) -> Callable[[Rows], tuple[Planes, int]]:
        receiver = _receiver(link, threading.get_ident())

        def receive(samples: Rows) -> tuple[Planes, int]:
            stages = receiver.receive_rows(receiver.quantise(samples))
            pilots = [stages["pilot_message"].ravel()] if link.pilot_code else []
            return np.concatenate([*pilots, stages["data_decoded"]]), int(stages["crc_ok"])

        return receive

    def _floating(self, link: Link, snr_db: float) -> Callable[[Rows], tuple[Planes, int]]:
        decode, variance = _floating_decoder(link), noise_variance(snr_db) * self.channel.level**2

        def receive(samples: Rows) -> tuple[Planes, int]:
            packets = np.ascontiguousarray(samples.T, np.float64).view(np.complex128)
            result = floating.run(link, packets, variance, decode)
            protected = np.hstack([result.pilot_message.reshape(LANES, -1), result.data_decoded])
            return to_planes(protected), int(to_planes(result.crc_ok.astype(np.uint8))[0])

        return receive


def _floating_decoder(link: Link) -> floating.Decoder:
    decoders = {link.data_search: Decoder(link.data_code.frozen, Rules(), link.data_search)}
    if link.pilot_code:
        decoders[link.pilot_search] = Decoder(link.pilot_code.frozen, Rules(), link.pilot_search)

    def decode(search: Search, llr: Reals, frozen: Flags, prefix: Bits | None) -> Bits:
        return decoders[search].decode(llr, prefix)

    return decode


def channel_of(settings: Settings, channel: Channel | None) -> Channel:
    """`channel` if these settings can have it, or their usual one."""
    if isinstance(settings, Link):
        return channel or Channel()
    if channel not in (None, Channel("awgn")):
        raise InputError("a code's channel is BPSK with white noise: leave channel out")
    return Channel("awgn")


def frames_between(start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Each group of 64 frames that has some of these, and a mask of those."""
    for first in range(start - start % LANES, stop, LANES):
        yield first // LANES, (1 << min(stop - first, LANES)) - (1 << max(start - first, 0))


@lru_cache(maxsize=8)
def _receiver(link: Link, thread: int) -> FixedReceiver:
    """Making one takes as long as a small slice does. It has working memory: one to a thread."""
    return FixedReceiver(link)


def quickened(link: Settings) -> Settings:
    """A stand-in for searches, which tries SC before the list and so runs several times as fast.

    It adds the frames that SC gets wrong and the CRC passes. With 11 bits or more that is one
    in 2048 of SC's errors at most; a shorter CRC gets no stand-in.
    """
    if isinstance(link, Codec):
        return replace(link, adaptive=True) if link.chain.crc_bits >= 11 else link
    if link.check.bits < 11:
        return link
    return replace(link, receiver=replace(link.receiver, adaptive=True))
