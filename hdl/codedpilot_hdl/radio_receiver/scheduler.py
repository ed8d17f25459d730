"""`radio.fixed.decode`'s loop over the tries, for several bursts at once."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.radio.constants import FREQUENCY_BITS
from codedpilot.radio.plan import TRIES
from codedpilot.stages.acquisition import INTERPOLATOR
from codedpilot.stages.search import TRY_RANKER
from codedpilot.stages.trial import OFFSET_REMOVER

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link.stage import input_of, output_of
from ..parts.joints import Fork, buffered, feed
from ..parts.logic import flop, follow, log2, record, select, wire
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import beats, frames, moves, position
from ..parts.types import Stream, View
from . import table
from .build import BURSTS_IN_FLIGHT, RadioReceiverBuild

BERTH_BITS = log2(BURSTS_IN_FLIGHT)
_TRY = data.StructLayout({"start": 6, "frequency": signed(FREQUENCY_BITS), "final": 1})
#: A try that is under way: whose it is, and whether that burst has no other.
TICKETS = beats(data.StructLayout({"berth": BERTH_BITS, "final": 1}))
VERDICTS = beats(data.StructLayout({"passed": 1}))
#: How a peak has ended. One that is not `like` a burst had no try. A failed one tells of its first.
OUTCOMES = beats(
    data.StructLayout(
        {"berth": BERTH_BITS, "like": 1, "passed": 1, "last_try": log2(TRIES), **_TRY.members}
    )
)


class Scheduler(wiring.Component):
    """Each burst has a *berth*, which holds its symbols and its tries until it is answered.

    The oldest burst with a try that is due sends its `packets` and `tickets`, and `verdicts` come
    back in that order. A failed burst's next try is due unless there is a `hurry`. `outcomes` are
    in the order of the bursts.
    """

    symbols: Stream
    tries: Stream
    packets: Stream
    tickets: Stream
    verdicts: Stream
    outcomes: Stream
    hurry: Signal
    detected: Signal
    cut_short: Signal
    bus: Bus

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(
            {
                "symbols": In(output_of(INTERPOLATOR, build)),
                "tries": In(output_of(TRY_RANKER, build)),
                "packets": Out(input_of(OFFSET_REMOVER, build)),
                "tickets": Out(TICKETS),
                "verdicts": In(VERDICTS),
                "outcomes": Out(OUTCOMES),
                "hurry": In(1),
                **dict.fromkeys(("detected", "cut_short"), Out(1)),
                "bus": In(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables = Tables(m, self.bus, self._build.links)
        tries = Ram(m, "tries", _TRY, BURSTS_IN_FLIGHT * TRIES)
        # A bit for each berth.
        due, settled, like, passed = (
            Signal(BURSTS_IN_FLIGHT, name=name) for name in ("due", "settled", "like", "passed")
        )
        numbers = record(data.ArrayLayout(log2(TRIES), BURSTS_IN_FLIGHT))
        searched, oldest = Signal(BERTH_BITS), Signal(BERTH_BITS)

        def mark(flags: Signal, berth: Value, value: Value | int) -> None:
            m.d.sync += flags.bit_select(berth, 1).eq(value)

        beat = self.tries.payload
        least = tables.value(table.LIKENESS, self._build.score)
        is_like = flop(m, beat.data.likeness[: len(least)].as_signed() >= least)
        place = Cat(position(m, self.tries, log2(TRIES)), searched)
        tries.write(place, Cat(beat.data.start, beat.data.frequency, beat.last), self.tries.valid)
        m.d.comb += self.tries.ready.eq(1)
        # A burst has three tries or more, so `is_like` is ready by the last.
        with m.If(self.tries.valid & beat.last):
            m.d.comb += self.detected.eq(is_like)
            m.d.sync += [searched.eq(searched + 1), numbers[searched].eq(0)]
            for flags, value in ((due, is_like), (like, is_like), (settled, ~is_like)):
                mark(flags, searched, value)

        tickets, berth = TICKETS.create(), Signal(BERTH_BITS)
        issued = tries.read(Cat(follow(numbers, berth), berth))
        self._issue(m, tables, due, oldest, berth, issued, tickets)
        with m.If(moves(tickets)):
            mark(due, berth, 0)
        fork = Fork(m, buffered(m, "tickets", tickets))
        feed(m, fork.buffered("for_message", BURSTS_IN_FLIGHT), self.tickets)
        tried = fork.buffered("for_verdict", BURSTS_IN_FLIGHT)

        ticket, good = tried.payload, self.verdicts.payload.passed
        m.d.comb += [self.verdicts.ready.eq(1), tried.ready.eq(self.verdicts.valid)]
        with m.If(self.verdicts.valid & (good | ticket.final | self.hurry)):
            m.d.comb += self.cut_short.eq(~good & ~ticket.final)
            mark(settled, ticket.berth, 1)
            mark(passed, ticket.berth, good)
        with m.Elif(self.verdicts.valid):
            m.d.sync += numbers[ticket.berth].eq(follow(numbers, ticket.berth) + 1)
            mark(due, ticket.berth, 1)

        last_try, good = follow(numbers, oldest), passed.bit_select(oldest, 1)
        told = tries.read(Cat(Mux(good, last_try, 0), oldest))
        m.d.comb += self.outcomes.payload.eq(
            Cat(oldest, flop(m, Cat(like.bit_select(oldest, 1), good, last_try)), told)
        )
        m.d.sync += self.outcomes.valid.eq(settled.bit_select(oldest, 1) & ~moves(self.outcomes))
        with m.If(moves(self.outcomes)):
            m.d.sync += oldest.eq(oldest + 1)
            mark(settled, oldest, 0)
        return m

    def _issue(
        self,
        m: Module,
        tables: Tables,
        due: Value,
        oldest: Value,
        berth: Signal,
        issued: View,
        tickets: Stream,
    ) -> None:
        """Choose each `berth` that is due, and send the packet of the try that is `issued`."""
        build, bits = self._build, self._build.position_bits
        head, last = tables.value(table.HEAD, 7), tables.value(table.PACKET, bits)
        reads, first = frames(data.StructLayout({}), build.tag).create(), Signal(bits)
        index = position(m, reads, bits)
        frequency = flop(m, issued.frequency, enable=tickets.valid)
        m.d.comb += reads.payload.user.eq(tables.value(table.SLOT, build.slot_bits))
        m.d.comb += [
            reads.payload.last.eq(index == last),
            tickets.payload.eq(Cat(berth, issued.final)),
        ]
        by_age = wire(m, Cat(due, due).bit_select(oldest, BURSTS_IN_FLIGHT))
        age = select((by_age[i] & ~by_age[:i].any(), i) for i in range(BURSTS_IN_FLIGHT))
        with m.FSM():
            with m.State("idle"), m.If(due.any()):
                m.d.sync += berth.eq(oldest + age)
                m.next = "reading"
            with m.State("reading"):
                m.next = "ticket"
            with m.State("ticket"):
                m.d.comb += tickets.valid.eq(1)
                m.d.sync += first.eq(issued.start + head)
                with m.If(tickets.ready):
                    m.next = "packet"
            with m.State("packet"):
                m.d.comb += reads.valid.eq(1)
                with m.If(reads.ready & reads.payload.last):
                    m.next = "idle"

        p = Pipeline(m, reads, self.packets, sparse=True)
        stored = self._keep_symbols(m).read(Cat((first + index)[:bits], berth), p.enable)
        (frequency,) = p.step(frequency)
        symbol, frequency = p.step(stored, frequency)
        p.finish(symbol=symbol, frequency=frequency)

    def _keep_symbols(self, m: Module) -> Ram:
        beat, bits, berth = self.symbols.payload, self._build.position_bits, Signal(BERTH_BITS)
        ram = Ram(m, "symbols", beat.data.symbol.shape(), BURSTS_IN_FLIGHT << bits)
        ram.write(Cat(position(m, self.symbols, bits), berth), beat.data.symbol, self.symbols.valid)
        m.d.comb += self.symbols.ready.eq(1)
        m.d.sync += berth.eq(berth + (self.symbols.valid & beat.last))
        return ram
