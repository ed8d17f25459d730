"""The loop of `fixed.receive`: a packet that fails its CRC goes through the receiver again."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.link.receiver import MAX_RETRIES
from codedpilot.modulation import MODULATIONS
from codedpilot.stages.blind import FRAMER
from codedpilot.stages.coherent import ASSEMBLER, DATA_DECODER

from ..bus.common import Refusal
from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link import table
from ..link.encoder import DataEncoder, DataLabeller
from ..link.stage import add_stage, output_of
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.logic import select
from ..parts.pipeline import Pipeline
from ..parts.replayer import Replayer
from ..parts.streams import frames, moves
from ..parts.types import Stream
from .build import ReceiverBuild
from .refiner import AXIS, POINT
from .reporter import VERDICTS

_PASSING = ("packets", "verdicts", "decoded", "message")


def point_stream(build: ReceiverBuild) -> stream.Signature:
    return frames(data.StructLayout({"point": POINT}), build.tag)


def symbol_stream(build: ReceiverBuild) -> stream.Signature:
    """Framed data symbols. In a build with retries, each may be `known` to be its `point`."""
    fields = output_of(FRAMER, build).members["payload"].shape["data"].shape.members
    more = {"known": 1, "point": POINT} if build.retries else {}
    return frames(data.StructLayout({**fields, **more}), build.tag)


def with_points(
    m: Module, build: ReceiverBuild, symbols: Stream, retrying: Value, points: Stream
) -> Stream:
    """The first packet after `retrying` is the one whose `points` are known."""
    known, fork, last = Signal(), Fork(m, symbols), symbols.payload.last
    m.d.sync += known.eq(retrying | known & ~(moves(symbols) & last))
    retried = fork.branch("retried", when=known)
    m.d.comb += accompany(m, "both", retried, points, last, points.payload.last).ready.eq(1)
    result: Stream = symbol_stream(build).create(path=("symbols",))
    feed(m, fork.branch("all"), result, point=points.payload.data.point, known=known)
    return result


class Retrier(wiring.Component):
    """Sits in four of the receiver's streams, and voids the verdict on a packet to be retried.

    The packets behind that one are void too, and follow it again: so answers stay in order.
    `retrying` pulses before it re-enters, and its `points` are those of its last try, re-encoded.
    """

    packets_in: Stream
    packets_out: Stream
    verdicts_in: Stream
    verdicts_out: Stream
    decoded_in: Stream
    decoded_out: Stream
    message_in: Stream
    message_out: Stream
    retrying: Signal
    points: Stream
    bus: Bus

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        packets, decoded, message = (output_of(x, build) for x in (FRAMER, DATA_DECODER, ASSEMBLER))
        ports = {"retrying": Out(1), "points": Out(point_stream(build)), "bus": In(BUS)}
        for name, signature in zip(_PASSING, (packets, VERDICTS, decoded, message), strict=True):
            ports |= {f"{name}_in": In(signature), f"{name}_out": Out(signature)}
        super().__init__(ports)

    def insert(self, m: Module, *sources: Stream) -> list[Stream]:
        """Take the packets, verdicts, decoded bytes and messages, and return them as they go on."""
        for name, source in zip(_PASSING, sources, strict=True):
            feed(m, source, getattr(self, f"{name}_in"))
        return [getattr(self, f"{name}_out") for name in _PASSING]

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        longest = build.max_symbols + build.max_blocks * (build.max_pilot_symbols + 1)
        m.submodules.replayer = replayer = Replayer(
            self.packets_in.payload.shape(), 1 << longest.bit_length(), build.packets_in_flight
        )
        feed(m, self.packets_in, replayer.i)
        feed(m, replayer.o, self.packets_out)
        m.d.comb += self.retrying.eq(replayer.rewinding)

        # A message waits here for its last byte, which tells whether it stands.
        message, decoded = Fork(m, self.message_in), Fork(m, self.decoded_in)
        feed(m, message.buffered("message", 1 << build.message_index_bits - 3), self.message_out)
        feed(m, decoded.branch("to_assemble"), self.decoded_out)
        final = self.message_in.payload
        ends = message.branch("ends", when=final.last)
        checks = select_fields(m, "checks", ends, passed=final.data.crc_ok, slot=final.user.slot)
        kept = decoded.buffered("kept", build.max_length // 4)
        failed = self._judge(m, tables, replayer, buffered(m, "checks", checks), kept)
        self._encode(m, tables, buffered(m, "failed", failed, build.max_length // 8))
        return m

    def _judge(
        self, m: Module, tables: Tables, replayer: Replayer, checks: Stream, decoded: Stream
    ) -> Stream:
        """Hand each verdict on. Returns the decoded bytes of the packets that are to be retried."""
        verdict, check = self.verdicts_in.payload, checks.payload
        allowed = tables.setting(table.RETRIES, MAX_RETRIES.bit_length(), check.slot)
        tries, again, unloaded = Signal.like(allowed), Signal(), verdict.refusal == Refusal.UNLOADED
        failed = output_of(DATA_DECODER, self._build).create()
        feed(m, self.verdicts_in, self.verdicts_out, void=again | replayer.stale)
        m.d.comb += self.verdicts_in.ready.eq(moves(self.verdicts_out))
        m.d.comb += [self.verdicts_out.valid.eq(0), failed.payload.eq(decoded.payload)]
        m.d.comb += [replayer.judged.eq(moves(self.verdicts_in)), replayer.again.eq(again)]

        with m.FSM():
            with m.State("idle"), m.If(self.verdicts_in.valid):
                m.d.comb += checks.ready.eq(~unloaded)
                counts = ~replayer.stale & (verdict.refusal.as_value() == 0)
                m.d.sync += again.eq(counts & ~check.passed & (tries < allowed))
                with m.If(unloaded):
                    m.next = "verdict"
                with m.Elif(checks.valid):
                    m.next = "bytes"
            with m.State("bytes"):
                m.d.comb += [failed.valid.eq(decoded.valid & again), decoded.ready.eq(failed.ready)]
                with m.If(moves(decoded) & decoded.payload.last):
                    m.next = "verdict"
            with m.State("verdict"):
                m.d.comb += self.verdicts_out.valid.eq(1)
                with m.If(self.verdicts_out.ready):
                    m.d.sync += tries.eq(Mux(again | replayer.stale, tries + again, 0))
                    m.next = "idle"
        return failed

    def _encode(self, m: Module, tables: Tables, decoded: Stream) -> None:
        """`fixed.refiner.decided`. The zeros that pad the last byte change no coded bit."""
        encoder = add_stage(tables, DataEncoder(self._build))
        labeller = add_stage(tables, DataLabeller(self._build))
        p = Pipeline(m, decoded, encoder.i, "bits")
        index = p.repeat(Value.cast(7))
        p.finish(bit=decoded.payload.data.byte.bit_select(index, 1))
        feed(m, encoder.o, labeller.i)

        p, label = Pipeline(m, labeller.o, self.points, "points"), labeller.o.payload.data.label
        top = tables.setting(table.AXIS_BITS, 2, p.user.slot)
        p.finish(point=Cat(_axis(top, label[axis::2]) for axis in (0, 1)))


def _axis(top: Value, bits: Value) -> Value:
    """The `AXIS` of a label of `top` + 1 bits."""
    choices = []
    for modulation in MODULATIONS.values():
        if (depth := modulation.bits_per_axis) <= len(bits):
            number = bits[:depth][::-1]  # the first bit of a label is its highest
            for i, grid in enumerate(modulation.axis_grid(modulation.axis_labels).tolist()):
                axis = AXIS.const({"rank": abs(grid) // 2, "negative": grid < 0})
                choices.append(((top == depth - 1) & (number == i), axis.as_bits()))
    return Cat(select(choices), [0] * AXIS.size)[: AXIS.size]
