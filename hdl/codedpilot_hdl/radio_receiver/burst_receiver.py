"""From a converter's stream to checked messages, put together like `radio.fixed.receive`."""

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from codedpilot.radio.constants import CONVERTER_BITS
from codedpilot.stages.acquisition import DC_REMOVER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.build import PORT_SAMPLE
from ..link.stage import input_of
from ..parts.joints import Fork, buffered, feed
from ..parts.logic import delay
from ..parts.streams import Queue, beats, frames, starts_frame
from ..radio.mode import MODE, Mode
from .acquisition import Acquisition
from .build import STATUS, RadioReceiverBuild
from .reporter import BurstReporter
from .scheduler import Scheduler
from .search import Search
from .trial import Trial

#: A converter's stream has no frames, and names no slot.
SAMPLES = beats(data.StructLayout({"data": PORT_SAMPLE, "user": 0, "last": 0}))
ANSWERS = frames(8, STATUS)
_EVENTS = {name: Out(1) for name in ("found", "dropped", "cut_short")}


class _Chain(Block):
    """All that starts anew with the stream."""

    patient: Signal
    found: Signal
    dropped: Signal
    cut_short: Signal

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(input_of(DC_REMOVER, build), ANSWERS, patient=In(1), **_EVENTS)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        acquisition = tables.add("acquisition", Acquisition(build))
        search = tables.add("search", Search(build))
        scheduler = tables.add("scheduler", Scheduler(build))
        trial = tables.add("trial", Trial(build))
        reporter = tables.add("burst_reporter", BurstReporter(build))

        feed(m, self.i, acquisition.i)
        feed(m, acquisition.arrivals, reporter.arrivals)
        symbols = Fork(m, acquisition.o)
        feed(m, symbols.branch("to_search"), search.i)
        feed(m, symbols.branch("to_keep"), scheduler.symbols)
        feed(m, search.o, scheduler.tries)
        feed(m, scheduler.packets, trial.i)
        feed(m, trial.verdicts, scheduler.verdicts)
        feed(m, scheduler.tickets, reporter.tickets)
        feed(m, trial.o, reporter.messages)
        feed(m, scheduler.outcomes, reporter.outcomes)
        feed(m, reporter.o, self.o)

        # Tries are given up once a peak finds no berth, which is long before a peak is dropped.
        m.d.sync += scheduler.hurry.eq(acquisition.waiting & ~reporter.room & ~self.patient)
        m.d.sync += acquisition.room.eq(reporter.room & search.room)
        m.d.comb += [
            acquisition.patient.eq(self.patient),
            self.found.eq(scheduler.detected),
            self.dropped.eq(acquisition.dropped),
            self.cut_short.eq(scheduler.cut_short),
        ]
        return m


class BurstReceiver(Block):
    """The chain between a queue of samples and its answers, and the mode that restarts it.

    The queue is emptied by the write itself, so the first sample after that is the stream's first.
    The chain is reset as soon as no answer is half way out.
    """

    found: Signal
    dropped: Signal
    cut_short: Signal

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(SAMPLES, ANSWERS, **_EVENTS)

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self._build.converter_bits
        tables, resetting, restarting = Tables(m, self.bus, self._build.links), Signal(), Signal()
        mode = tables.value(MODE, 2)
        clears = delay(m, self.bus.write & MODE.decode(m, self.bus)) | (mode == Mode.STOPPED.value)
        m.submodules.input = ResetInserter(clears)(queue := Queue(2 * bits, depth=17))
        chain = _Chain(self._build)
        tables.add("chain", ResetInserter(resetting)(chain))

        sample = self.i.payload.data
        m.d.comb += [queue.i.valid.eq(self.i.valid), self.i.ready.eq(queue.i.ready)]
        m.d.comb += queue.i.payload.eq(Cat(sample.i[:bits], sample.q[:bits]))
        word = Value.cast(queue.o.payload)
        halted = clears | restarting | resetting
        m.d.comb += [
            chain.i.valid.eq(queue.o.valid),
            queue.o.ready.eq(chain.i.ready & ~halted),
            chain.i.payload.data.eq(
                Cat(part.shift_left(CONVERTER_BITS - bits) for part in (word[:bits], word[bits:]))
            ),
        ]

        answers = ANSWERS.create()
        feed(m, chain.o, answers)
        quiet = starts_frame(m, answers)
        with m.If(quiet & halted):
            m.d.comb += answers.valid.eq(0)
        m.d.sync += [
            restarting.eq((clears | restarting) & ~quiet),
            resetting.eq((clears | restarting) & quiet),
        ]
        feed(m, buffered(m, "answers", answers, sparse=True), self.o)
        m.d.sync += chain.patient.eq(mode == Mode.PATIENT.value)
        m.d.comb += [getattr(self, name).eq(getattr(chain, name)) for name in _EVENTS]
        return m
