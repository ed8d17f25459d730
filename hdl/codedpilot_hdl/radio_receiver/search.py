"""`radio.fixed.search`."""

from amaranth import Module, Signal
from amaranth.lib.wiring import Out

from codedpilot.stages.search import RING_METER, TRY_RANKER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.stage import add_stage, input_of, output_of
from ..parts.joints import Fork, accompany, buffered, feed
from ..parts.streams import Queue
from .build import RadioReceiverBuild
from .ring_meter import RingMeter
from .spectrometer import Spectrometer
from .start_ranker import StartRanker
from .try_ranker import TryRanker

#: Symbols of the burst before, which may still be in the interpolator when `room` is asked for.
_UNDER_WAY = 16


class Search(Block):
    """The symbols about each peak in, its tries out. With `room`, a whole frame would go in."""

    room: Signal

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(input_of(RING_METER, build), output_of(TRY_RANKER, build), room=Out(1))

    def elaborate(self, platform: object) -> Module:
        m, build, most = Module(), self._build, self._build.max_symbols
        tables = Tables(m, self.bus, build.links)
        m.submodules.queue = queue = Queue(self.i.payload.shape(), 2 * most + 1, most + _UNDER_WAY)
        ring_meter = add_stage(tables, RingMeter(build))
        start_ranker = add_stage(tables, StartRanker(build))
        spectrometer = add_stage(tables, Spectrometer(build))
        try_ranker = add_stage(tables, TryRanker(build))

        m.d.comb += self.room.eq(queue.room)
        feed(m, self.i, queue.i)
        feed(m, buffered(m, "symbols", queue.o, sparse=True), ring_meter.i)
        rings = Fork(m, ring_meter.o)
        feed(m, rings.buffered("to_rank", sparse=True), start_ranker.i)
        waiting = rings.buffered("waiting", most, sparse=True)
        started = accompany(m, "started", waiting, start_ranker.o, until=waiting.payload.last)
        feed(m, started, spectrometer.i)
        feed(m, spectrometer.o, try_ranker.i)
        feed(m, try_ranker.o, self.o)
        return m
