"""Every path's decisions, and the choice among the paths once a frame is over."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...bus.common import Refusal
from ...bus.registers import BUS, Bus
from ...bus.tables import Tables
from ...parts.joints import buffered, feed
from ...parts.logic import delay, flop, follow, log2, record, select
from ...parts.streams import Queue, beats, frames, has_space, moves
from ...parts.types import Carried, ReadPort, Stream, View
from ..build import DecoderBuild
from ..checker import Checker, terms_layout
from ..packer import Packer, decision_layout
from .sorter import rank

#: `checked` says that the frame had a CRC, and stays inside the core.
LIST_STATUS = data.StructLayout({"refusal": Refusal, "crc_ok": 1, "checked": 1})
LIST_STREAM = frames(8, LIST_STATUS)


def entry_layout(build: DecoderBuild) -> data.StructLayout:
    paths = {
        "codewords": build.per_path(build.node_size),
        "origins": build.per_path(log2(build.list_size)),
    }
    return data.StructLayout({**paths, "kind": 2, "level": 3})


class History(wiring.Component):
    """Records the leaves of one frame while it works out the answer to the frame before.

    It first walks the record backwards, a leaf in each cycle, to see where each final path was at
    each leaf. Then it replays paths, best first, through the CRC until one passes, and that one
    again to the output. `freed` pulses when a record may be used again.
    """

    leaf: Stream
    end: Signal
    refusal: Carried
    metrics: View
    checks: Stream
    freed: Signal
    bus: Bus
    o: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        metrics = data.ArrayLayout(build.arithmetic.metric_bits, build.list_size)
        super().__init__(
            {
                "leaf": In(beats(entry_layout(build), always_ready=True)),
                "end": In(1),
                "refusal": In(Refusal),
                "metrics": In(metrics),
                "checks": In(beats(terms_layout(build))),
                "freed": Out(1),
                "bus": In(BUS),
                "o": Out(LIST_STREAM),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        entries, finished = self._record(m)
        frame, reading = finished.payload, Signal()
        places = [flop(m, place) for place in rank(m, list(frame.metrics), lambda f: flop(m, f))]

        index, tried = Signal(range(build.max_leaves + 1)), Signal(range(build.list_size))
        tracing, replaying, final, passed = Signal(), Signal(), Signal(), Signal()
        address = Cat(index[:-1], reading)
        m.d.comb += entries.addr.eq(address)
        lineage = self._trace(m, entries.data, tracing, index[:-1])

        m.submodules.queue = queue = Queue(decision_layout(build), depth=16, slack=4)
        m.submodules.packer = packer = Packer(build)
        feed(m, queue.o, packer.i)
        path = flop(
            m, select((place == tried, i) for i, place in enumerate(places)), log2(build.list_size)
        )
        self._replay(m, queue.i, entries.data, lineage, path, replaying, index == frame.leaves)
        answer = buffered(m, "answer", packer.o)
        checker = Tables(m, self.bus, build.codes).add("crc_checker", Checker(build))
        check, space = self.checks.payload, has_space(m, self.o)

        with m.FSM():
            with m.State("idle"), m.If(finished.valid & self.checks.valid):
                m.d.sync += [
                    index.eq(frame.leaves - 1),
                    tried.eq(0),
                    final.eq(check.crc == 0),
                    passed.eq(0),
                ]
                m.next = "trace"
            with m.State("trace"):
                m.d.comb += tracing.eq(~index[-1])
                m.d.sync += index.eq(index - 1)
                # Three cycles past the first leaf, at index -3, the trace's pipeline has drained.
                with m.If(index[-1] & ~index[:3].all() & ~index[1]):
                    m.next = "rewind"
            with m.State("rewind"):
                m.d.comb += checker.restart.eq(1)
                m.d.sync += index.eq(0)
                m.next = "replay"
            with m.State("replay"), m.If(queue.room):
                m.d.comb += replaying.eq(1)
                m.d.sync += index.eq(index + 1)
                with m.If(index == frame.leaves):
                    m.next = "drain"
            with m.State("drain"), m.If(moves(answer) & answer.payload.last):
                with m.If(final):
                    m.d.comb += [finished.ready.eq(1), self.checks.ready.eq(1), self.freed.eq(1)]
                    m.d.sync += reading.eq(~reading)
                    m.next = "idle"
                with m.Else():
                    m.next = "judge"
            with m.State("judge"):  # after the last path, `tried` wraps round to the best
                good = checker.good
                m.d.sync += [passed.eq(good), final.eq(good | tried.all()), tried.eq(tried + ~good)]
                m.next = "rewind"

        m.d.comb += [answer.ready.eq(space), checker.terms.eq(check)]
        m.d.comb += [checker.advance.eq(moves(answer)), checker.byte.eq(answer.payload.data)]
        with m.If(moves(answer)):
            out, accepted = self.o.payload, frame.refusal.as_value() == 0
            m.d.sync += [
                self.o.valid.eq(final),
                Cat(out.data, out.last).eq(Cat(answer.payload.data, answer.payload.last)),
                out.user.refusal.eq(frame.refusal),
                out.user.crc_ok.eq(passed & accepted),
                out.user.checked.eq(check.crc != 0),
            ]
        return m

    def _record(self, m: Module) -> tuple[ReadPort, Stream]:
        """Returns the read port of the two records, and the stream of finished frames."""
        build = self._build
        m.submodules.entries = ram = memory.Memory(
            shape=entry_layout(build), depth=2 * build.max_leaves, init=[]
        )
        count, writing, writer = Signal(range(build.max_leaves + 1)), Signal(), ram.write_port()
        m.d.comb += [writer.addr.eq(Cat(count[:-1], writing)), writer.data.eq(self.leaf.payload)]
        m.d.comb += writer.en.eq(self.leaf.valid)
        m.d.sync += [
            count.eq(Mux(self.end, 0, count + self.leaf.valid)),
            writing.eq(writing ^ self.end),
        ]
        layout = data.StructLayout(
            {"leaves": len(count), "refusal": Refusal, "metrics": self.metrics.shape()}
        )
        ended = beats(layout).create()
        m.d.comb += [
            ended.valid.eq(self.end),
            ended.payload.eq(Cat(count, self.refusal, self.metrics)),
        ]
        return ram.read_port(), buffered(m, "ended", ended)

    def _trace(self, m: Module, entry: View, tracing: Value, index: Value) -> View:
        """Returns, a cycle after `index`, where each final path was at the end of that leaf."""
        layout = entry.origins.shape()
        m.submodules.lineage = ram = memory.Memory(
            shape=layout, depth=self._build.max_leaves, init=[]
        )
        writer, reader = ram.write_port(), ram.read_port()
        places, origins = record(layout, reset_less=True), flop(m, entry.origins)
        active = flop(m, flop(m, tracing))
        m.d.sync += [
            place.eq(Mux(active, follow(origins, place), i)) for i, place in enumerate(places)
        ]
        m.d.comb += [writer.addr.eq(flop(m, flop(m, index))), writer.data.eq(places)]
        m.d.comb += [writer.en.eq(active), reader.addr.eq(index)]
        return reader.data

    def _replay(
        self,
        m: Module,
        sink: Stream,
        entry: View,
        lineage: View,
        path: Value,
        valid: Value,
        end: Value,
    ) -> None:
        held, place = flop(m, entry), flop(m, follow(lineage, path))
        m.d.comb += [
            sink.valid.eq(delay(m, valid, 2)),
            sink.payload.end.eq(flop(m, flop(m, end))),
            sink.payload.codeword.eq(follow(held.codewords, place)),
            sink.payload.kind.eq(held.kind),
            sink.payload.level.eq(held.level),
        ]
