"""The radio receiver's output: each burst's message, with `radio.status`."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.radio.constants import TIMING_BITS
from codedpilot.radio.status import FULL_SCALE, START_FRACTION_BITS

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..parts.joints import buffered, feed
from ..parts.logic import flop, record
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import frames, moves, position
from ..parts.types import Stream
from ..parts.words import times
from . import table
from .build import BURSTS_IN_FLIGHT, STATUS, RadioReceiverBuild
from .history import ARRIVALS
from .scheduler import BERTH_BITS, OUTCOMES, TICKETS
from .symbols import LEVEL_OFFSET
from .trial import MESSAGES


class BurstReporter(wiring.Component):
    """Keeps each try's message in its berth, and answers for each outcome that is like a burst.

    It counts the berths from `arrivals` to `outcomes`, and has `room` while one is free.
    """

    arrivals: Stream
    tickets: Stream
    messages: Stream
    outcomes: Stream
    room: Signal
    o: Stream
    bus: Bus

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        inputs = {
            "arrivals": ARRIVALS,
            "tickets": TICKETS,
            "messages": MESSAGES,
            "outcomes": OUTCOMES,
        }
        members = {name: In(signature) for name, signature in inputs.items()}
        super().__init__({**members, "room": Out(1), "o": Out(frames(8, STATUS)), "bus": In(BUS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables, taken = Tables(m, self.bus, self._build.links), Signal(range(BURSTS_IN_FLIGHT + 1))
        m.d.sync += taken.eq(taken + moves(self.arrivals) - moves(self.outcomes))
        m.d.comb += self.room.eq(~taken[-1])
        arrivals = buffered(m, "arrivals", self.arrivals, BURSTS_IN_FLIGHT, sparse=True)
        messages, last_byte = self._keep_messages(m)

        # An arrival is there long before its outcome.
        arrival, outcome = arrivals.payload, self.outcomes.payload
        bursts = frames(data.StructLayout({}), 0).create()
        answers = frames(data.StructLayout({"byte": 8, "status": STATUS}), 0).create()
        m.d.comb += [bursts.valid.eq(self.outcomes.valid), bursts.payload.last.eq(1)]
        m.d.comb += [self.outcomes.ready.eq(bursts.ready), arrivals.ready.eq(moves(bursts))]
        p = Pipeline(m, bursts, answers, sparse=True)
        index = p.repeat(Mux(outcome.like & outcome.passed, last_byte, 0))
        byte = messages.read(Cat(index, outcome.berth), p.enable)
        p.keep(outcome.like)
        outcome, timing, symbols, level = p.step(
            outcome,
            arrival.timing,
            (arrival.peak + outcome.start - tables.value(table.LAG, 7))[:32],
            arrival.level + tables.value(table.LEVEL_OFFSET, LEVEL_OFFSET) - FULL_SCALE,
        )
        time = Cat(Const(0, START_FRACTION_BITS - TIMING_BITS), timing, symbols)
        status = record(STATUS)
        m.d.comb += [
            status.crc_ok.eq(outcome.passed),
            status.tries.eq(outcome.last_try + 1),
            status.start.eq(times(time, tables.value(table.SAMPLES, 4))),
            status.frequency_offset.eq(outcome.frequency),
            status.level.eq(level),
        ]
        p.finish(byte=Mux(outcome.passed, byte, 0), status=status)
        answer = answers.payload.data
        feed(m, answers, self.o, data=answer.byte, user=answer.status)
        return m

    def _keep_messages(self, m: Module) -> tuple[Ram, Value]:
        """Returns their RAM, and the index of a message's last byte."""
        beat, bits = self.messages.payload, self._build.message_index_bits - 3
        ram, index = Ram(m, "messages", 8, 1 << bits + BERTH_BITS), position(m, self.messages, bits)
        # A ticket is there long before its message.
        ram.write(Cat(index, self.tickets.payload.berth), beat.data, self.messages.valid)
        m.d.comb += self.messages.ready.eq(1)
        m.d.comb += self.tickets.ready.eq(self.messages.valid & beat.last)
        return ram, flop(m, index, enable=self.tickets.ready)
