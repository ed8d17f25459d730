"""A Monte Carlo run for a link with `[radio]`: numbered frames as bursts in streams."""

from functools import partial

import numpy as np

from ..arrays import Flags
from ..floating.receiver import Decoder
from ..floating.receiver import run as receive_packets
from ..link.settings import Link
from ..radio import Bursts, floating
from ..radio.channel import Stream, convert
from ..radio.plan import plan_of
from ..radio.stream import StreamReceiver


def stream_frames(link: Link) -> int:
    """How many frames share a stream, for which the receiver starts afresh."""
    return 512 if plan_of(link).samples < 4096 else 64


def receive_stream(link: Link, sent: Stream, decode: Decoder | None) -> Bursts:
    """In floating point if a `decode` for that is given."""
    if decode:
        receiver = partial(receive_packets, link, decode=decode)
        return floating.run(plan_of(link), sent.samples.astype(complex), receiver)
    fixed = StreamReceiver(link)
    stages = (fixed.push(convert(sent.samples)), fixed.finish())
    return Bursts.join([Bursts.from_stages(link, part) for part in stages])


def judge(link: Link, sent: Stream, bursts: Bursts) -> Flags:
    """For each frame: pilot error, data error, undetected error.

    A burst that is missed, or taken from another start, is among the pilot errors. Every
    message that is delivered and was not sent there spoils the nearest frame.
    """
    frame = sent.nearest(bursts.start)
    placed = np.abs(bursts.start - sent.start[frame]) < plan_of(link).radio.samples_per_symbol / 2
    right = bursts.messages == sent.protected[frame, : link.message_bits]
    pilot_right = right[:, : link.blocks * link.pilot_bits].all(axis=1)

    def frames(which: Flags) -> Flags:
        return np.bincount(frame[which], minlength=len(sent.start)) > 0

    undetected = frames(bursts.passed & ~right.all(axis=1))
    lost = ~frames(bursts.passed & right.all(axis=1)) | undetected
    acquired = frames(placed & pilot_right)
    return np.stack([lost & ~acquired, lost & acquired, undetected], axis=-1)
