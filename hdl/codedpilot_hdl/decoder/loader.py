"""The input side: check a frame's length and store its LLRs."""

from typing import Protocol

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..bus.common import Refusal
from ..parts.logic import flop, log2, lookup, wire
from ..parts.ram import IN_BLOCKS, UNCHECKED, read_later
from ..parts.streams import Queue, beats, frames, moves
from ..parts.types import Carried, ReadPort, Stream, View
from .build import DecoderBuild, llr_word
from .table import level_port


def llr_stream(build: DecoderBuild) -> stream.Signature:
    """Signed bytes, the first LLR lowest. `user` of a frame's first beat is its code's slot."""
    return frames(data.ArrayLayout(signed(8), build.beat), log2(build.codes))


def job_stream(build: DecoderBuild) -> stream.Signature:
    return beats(data.StructLayout({"code": log2(build.codes), "level": 4}))


def root_port(build: DecoderBuild) -> wiring.Signature:
    """The oldest stored frame, from the reader's side.

    `a` and `b` are one row of its first and of its second half, a cycle after `row`.
    """
    word = llr_word(build.arithmetic.llr_bits, build.lanes)
    return wiring.Signature(
        {
            "loaded": In(1),
            "refusal": In(Refusal),
            "release": Out(1),
            "row": Out(range(build.rows)),
            "a": In(word),
            "b": In(word),
        }
    )


class RootPort(Protocol):
    loaded: Signal
    refusal: Carried
    release: Signal
    row: Signal
    a: View
    b: View


def to_sign_magnitude(byte: Value, bits: int) -> Value:
    magnitude = abs(byte)
    return Cat(magnitude[: bits - 1] | magnitude[bits - 1 :].any().replicate(bits - 1), byte[-1])


class Loader(wiring.Component):
    """Two frame buffers: one fills while the other is decoded.

    It takes a beat in every cycle while a buffer is free. `job` names a frame's code from its
    first beat on, so that the frozen set is scanned while the rest arrives.
    """

    i: Stream
    level: ReadPort
    job: Stream
    root: RootPort

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "i": In(llr_stream(build)),
                "level": Out(level_port(build)),
                "job": Out(job_stream(build)),
                "root": In(root_port(build)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build, root = self._build, self.root

        # The beat waits here for a cycle while its code's length is looked up.
        starts, valid, taken = Signal(init=1), Signal(), Signal()
        m.d.comb += [
            self.i.ready.eq(~valid | taken),
            self.level.addr.eq(self.i.payload.user),
            self.level.en.eq(self.i.ready & starts),
        ]
        with m.If(self.i.ready):
            m.d.sync += valid.eq(self.i.valid)
        with m.If(moves(self.i)):
            m.d.sync += starts.eq(self.i.payload.last)
        beat = flop(m, self.i.payload, enable=self.i.ready)
        first = flop(m, starts, enable=self.i.ready)
        level = self.level.data

        full, refusals = Signal(2), Signal(data.ArrayLayout(Refusal, 2))
        writing, reading = Signal(), Signal()
        m.d.comb += [
            taken.eq(valid & ~full.bit_select(writing, 1)),
            root.loaded.eq(full.bit_select(reading, 1)),
            root.refusal.eq(refusals[reading]),
        ]
        m.submodules.jobs = jobs = Queue(self.job.payload.shape(), depth=3)  # one to spare
        wiring.connect(m, jobs.o, wiring.flipped(self.job))
        m.d.comb += [jobs.i.valid.eq(taken & first), jobs.i.payload.eq(Cat(beat.user, level))]
        with m.If(root.release):
            m.d.sync += [full.bit_select(reading, 1).eq(0), reading.eq(~reading)]

        count, overrun = Signal(range(build.max_length // build.beat)), Signal()
        last_counts = [max((1 << n) // build.beat, 1) - 1 for n in range(build.levels + 1)]
        last_count = wire(m, lookup(level, last_counts))
        at_end = (count | ~last_count)[: len(count)].all()
        with m.If(taken & beat.last):
            refusal = Mux(level == 0, Refusal.UNLOADED, Mux(overrun | ~at_end, Refusal.FRAMING, 0))
            m.d.sync += [full.bit_select(writing, 1).eq(1), writing.eq(~writing)]
            m.d.sync += [refusals[writing].eq(refusal), count.eq(0), overrun.eq(0)]
        with m.Elif(taken):
            m.d.sync += [count.eq(count + 1), overrun.eq(overrun | at_end)]

        self._store(m, beat.data, taken, count, last_count, writing, reading)
        return m

    def _store(
        self,
        m: Module,
        llrs: View,
        taken: Value,
        count: Value,
        last_count: Value,
        writing: Value,
        reading: Value,
    ) -> None:
        build, bits = self._build, self._build.arithmetic.llr_bits
        columns = build.lanes // build.beat
        padded = flop(m, self.level.data <= build.padded_level)
        word = flop(m, Cat(to_sign_magnitude(llr, bits) for llr in llrs))
        within_half = Mux(self.level.data <= build.padded_level, last_count, last_count >> 1)
        index = flop(m, count & within_half, len(count) - 1)
        second = flop(m, (count & last_count & ~within_half).any())
        write, buffer = flop(m, taken), flop(m, writing)

        for name, wanted, value in (
            ("a", ~second, Mux(padded, 0, word)),
            ("b", second | padded, word),
        ):
            style = UNCHECKED | (IN_BLOCKS if build.engines > 1 else {})
            ram = memory.Memory(
                shape=bits * build.lanes, depth=2 * build.rows, init=[], attrs=style
            )
            m.submodules[f"half_{name}"] = ram
            writer = ram.write_port(granularity=len(word))
            m.d.comb += [
                writer.addr.eq(Cat(index[log2(columns) :], buffer)),
                writer.data.eq(value.replicate(columns)),
                writer.en.eq((write & wanted) << index[: log2(columns)]),
                getattr(self.root, name).eq(read_later(m, ram, Cat(self.root.row, reading), 1)),
            ]
