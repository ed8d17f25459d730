"""The filtered samples of the recent past, and the peaks that wait to be cut out of them."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.radio.plan import PHASES, TIMING_MARGIN
from codedpilot.stages.acquisition import DETECTOR, INTERPOLATOR, MATCHED_FILTER, TIMING_ESTIMATOR

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link.stage import input_of, output_of
from ..parts.joints import Fork, feed
from ..parts.logic import delay, flop, log2
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import Queue, beats, frames, moves
from ..parts.types import Stream
from . import table
from .build import RadioReceiverBuild

#: Where a burst is in the stream, and how loud.
ARRIVALS = beats(data.StructLayout({"peak": 32, "timing": 7, "level": 18}))
#: In symbols: what is read before a peak, and what is written ahead of the detector.
_MARGIN = 64


def least_cycles_per_symbol(build: RadioReceiverBuild, window: int) -> float:
    """Both readings of a peak that was nearly dropped must end before its samples are lapped."""
    return 2 * PHASES * (window + 8) / (build.max_symbols - _MARGIN)


class History(wiring.Component):
    """Holds 4 × `max_symbols` symbols. Each peak is read twice: `to_time`, and `to_interpolate`.

    That starts only when there is `room` for the burst, and a peak that has none is `waiting`.
    Unless it is `patient`, one that has waited through three quarters of the history is `dropped`.
    Else the detector is stalled, and the input with it, before any needed sample is overwritten.
    """

    samples: Stream
    peaks: Stream
    to_time: Stream
    timings: Stream
    to_interpolate: Stream
    arrivals: Stream
    patient: Signal
    room: Signal
    waiting: Signal
    dropped: Signal
    bus: Bus

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(
            {
                "samples": In(output_of(MATCHED_FILTER, build)),
                "peaks": In(output_of(DETECTOR, build)),
                "to_time": Out(input_of(TIMING_ESTIMATOR, build)),
                "timings": In(output_of(TIMING_ESTIMATOR, build)),
                "to_interpolate": Out(input_of(INTERPOLATOR, build)),
                "arrivals": Out(ARRIVALS),
                **dict.fromkeys(("patient", "room"), In(1)),
                **dict.fromkeys(("waiting", "dropped"), Out(1)),
                "bus": In(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        length = tables.value(table.LENGTH, build.position_bits + 1)
        reach = tables.value(table.REACH, 5)
        peaks, overdue = self._queue_peaks(m, tables, length)
        peak, timing = peaks.payload, self.timings.payload.data.timing

        # The top bit of a place is set before the stream, for a peak that is `early`.
        place = Signal(build.position_bits + 4 + log2(PHASES))
        left = Signal(build.position_bits + 3)
        reads, second = frames(data.StructLayout({}), build.tag).create(), Signal()
        m.d.comb += reads.payload.last.eq(left == 1)
        with m.If(moves(reads)):
            m.d.sync += [place.eq(place + 1), left.eq(left - 1)]

        def begin(margin: Value | int, phase: Value | int) -> None:
            first = (peak.position - margin)[: len(place)].shift_left(log2(PHASES)) + phase
            m.d.sync += [place.eq(first), left.eq(length + margin + margin << log2(PHASES))]

        with m.FSM():
            with m.State("idle"), m.If(peaks.valid):
                m.next = "waiting"
            with m.State("waiting"):
                m.d.comb += self.waiting.eq(1)
                begin(TIMING_MARGIN, 0)
                with m.If(overdue & ~self.patient):
                    m.d.comb += [peaks.ready.eq(1), self.dropped.eq(1)]
                    m.next = "idle"
                with m.Elif(self.room):
                    m.next = "first reading"
            with m.State("first reading"):
                m.d.comb += reads.valid.eq(1)
                with m.If(reads.ready & reads.payload.last):
                    m.next = "timing"
            with m.State("timing"):
                feed(m, self.timings, self.arrivals, peak=peak.position, level=peak.level)
                begin(reach, timing[-log2(PHASES) :] - 1)
                with m.If(moves(self.timings)):
                    m.next = "second reading"
            with m.State("second reading"):
                m.d.comb += [reads.valid.eq(1), second.eq(1)]
                with m.If(reads.ready & reads.payload.last):
                    m.d.comb += peaks.ready.eq(1)
                    m.next = "idle"

        fields = dict(self.to_interpolate.payload.data.shape().members)
        read = frames(data.StructLayout({**fields, "second": 1}), build.tag).create()
        p = Pipeline(m, reads, read)
        stored = self._keep_samples(m).read(place, p.enable)
        kept = flop(m, timing, enable=moves(self.timings))
        silent, *rest = p.step(peak.early & place[-1], kept, peak.level, second)
        sample, kept, level, is_second = p.step(Mux(silent, 0, stored), *rest)
        p.finish(sample=sample, timing=kept, level=level, second=is_second)
        fork, marks = Fork(m, read), read.payload.data
        feed(m, fork.branch("to_time", when=~marks.second), self.to_time)
        feed(m, fork.branch("to_interpolate", when=marks.second), self.to_interpolate)
        return m

    def _keep_samples(self, m: Module) -> Ram:
        sample, depth = self.samples.payload.data.sample, 4 * PHASES * self._build.max_symbols
        ram, written = Ram(m, "samples", sample.shape(), depth), Signal(range(depth))
        ram.write(written, sample, self.samples.valid)
        m.d.comb += self.samples.ready.eq(1)
        m.d.sync += written.eq(written + self.samples.valid)
        return ram

    def _queue_peaks(self, m: Module, tables: Tables, length: Value) -> tuple[Stream, Value]:
        """The peaks, and whether the first has waited too long, or too many wait behind it."""
        most, bits = self._build.max_symbols, self._build.position_bits
        lag = flop(m, length + tables.value(table.GUARD, 5) + tables.value(table.HOLD, bits))
        now, warm, news = Signal(32), Signal(), self.peaks.payload.data
        layout = data.StructLayout({"position": 32, "level": len(news.level), "early": 1})
        m.submodules.peaks = queue = Queue(layout, depth=17, slack=6)
        age = flop(m, (now - queue.o.payload.position)[: bits + 3])
        # `age` is of the peak that was first a cycle ago.
        settled = queue.o.valid & delay(m, queue.o.valid & ~queue.o.ready)
        lapped = delay(m, settled & (age >= 4 * most - _MARGIN))
        m.d.comb += [
            self.peaks.ready.eq(queue.i.ready & ~lapped),
            queue.i.valid.eq(moves(self.peaks) & news.found),
            queue.i.payload.eq(Cat((now - lag)[:32], news.level, ~warm)),
        ]
        m.d.sync += [now.eq(now + moves(self.peaks)), warm.eq(warm | now[bits + 2])]
        return queue.o, (age >= 3 * most) | ~queue.room
