"""A core's `user` fields inside its data, for DMA engines, which have `tkeep` and no `tuser`."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ..exchange import Exchange, Words
from ..parts.joints import buffered
from ..parts.logic import bits_of, flop
from ..parts.streams import beats, has_space, moves
from ..parts.types import Stream
from .block import Block

#: The least width of a stream. It holds any core's input `user`.
WORD_BITS = 32


def _kept(bits: int) -> stream.Signature:
    return beats(data.StructLayout({"data": bits, "keep": bits // 8, "last": 1}))


def _width(field: Value) -> int:
    return len(Value.cast(field))


class InBand(Block):
    """A core behind two streams of bytes, the first lowest, in beats of 32 bits or more.

    Going in, a beat with the `user` is followed by the frame. Coming out, the frame is followed
    at once by the bytes of its status. Only a last beat may be partial, and null bytes within one
    of the core's own beats count as 0.
    """

    def __init__(self, core: Block) -> None:
        self._core = core
        self._in_bits, self._out_bits = _width(core.i.payload.data), _width(core.o.payload.data)
        self._word_bits = max(self._in_bits, WORD_BITS)
        self._status_beats = -(-_width(core.o.payload.user) // self._out_bits)
        super().__init__(_kept(self._word_bits), _kept(WORD_BITS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self.bus), core.bus)
        self._unpack(m, buffered(m, "input", self.i), core.i)
        self._pack(m, self._append_status(m, core.o))
        return m

    def _unpack(self, m: Module, source: Stream, sink: Stream) -> None:
        """A header that is all of its frame also stands for a beat, so that it gets an answer."""
        word, in_frame, size = source.payload, Signal(), self._in_bits // 8
        part = Signal(range(self._word_bits // self._in_bits))
        masked = word.data & Cat(keep.replicate(8) for keep in bits_of(word.keep))
        ends_word = part.all() | ~(word.keep >> size).bit_select(part * size, 1)
        header = flop(m, word.data, enable=~in_frame)
        with m.If(in_frame):
            m.d.comb += [
                sink.valid.eq(source.valid),
                sink.payload.data.eq(masked.word_select(part, self._in_bits)),
                sink.payload.user.eq(header),
                sink.payload.last.eq(word.last & ends_word),
                source.ready.eq(sink.ready & ends_word),
            ]
            with m.If(moves(sink)):
                m.d.sync += [part.eq(Mux(ends_word, 0, part + 1)), in_frame.eq(~sink.payload.last)]
        with m.Else():
            m.d.comb += source.ready.eq(~word.last)
            m.d.sync += in_frame.eq(source.valid)

    def _append_status(self, m: Module, source: Stream) -> Stream:
        beat, left = source.payload, Signal(range(self._status_beats + 1))
        status = Signal(_width(beat.user))
        result: Stream = beats(data.StructLayout({"data": self._out_bits, "last": 1})).create()
        with m.If(left == 0):
            m.d.comb += [result.valid.eq(source.valid), source.ready.eq(result.ready)]
            m.d.comb += result.payload.data.eq(beat.data)
            m.d.sync += status.eq(beat.user)
            with m.If(moves(source) & beat.last):
                m.d.sync += left.eq(self._status_beats)
        with m.Else():
            m.d.comb += [result.valid.eq(1), result.payload.data.eq(status)]
            m.d.comb += result.payload.last.eq(left == 1)
            with m.If(result.ready):
                m.d.sync += [status.eq(status >> self._out_bits), left.eq(left - 1)]
        return result

    def _pack(self, m: Module, source: Stream) -> None:
        out, size = self.o.payload, self._out_bits // 8
        part = Signal(range(WORD_BITS // self._out_bits))
        m.d.comb += source.ready.eq(has_space(m, self.o))
        with m.If(moves(source)):
            full = part.all() | source.payload.last
            m.d.sync += [
                out.data.eq(Mux(part, out.data, 0) | source.payload.data << part * self._out_bits),
                out.keep.eq(Cat(part >= byte // size for byte in range(len(out.keep)))),
                out.last.eq(source.payload.last),
                self.o.valid.eq(full),
                part.eq(Mux(full, 0, part + 1)),
            ]

    def at_ports(self, exchange: Exchange) -> Exchange:
        sent = _bytes([exchange.first_user], self._word_bits) + _bytes(
            exchange.beats, self._in_bits
        )
        size = self._word_bits // 8
        words = [int.from_bytes(sent[i : i + size], "little") for i in range(0, len(sent), size)]
        parts = [
            *_padded(exchange.data, exchange.answer_beats(self._out_bits) * self._out_bits),
            *_padded(exchange.status, self._status_beats * self._out_bits),
        ]
        answer_bytes = sum(part.total_bits for part in parts) // 8
        return replace(
            exchange, beats=words, data=parts, status=[],
            last_keep=_last_keep(len(sent), size),
            answer_keep=_last_keep(answer_bytes, WORD_BITS // 8),
        )  # fmt: skip


def _bytes(words: Sequence[int], bits: int) -> bytes:
    return b"".join(word.to_bytes(bits // 8, "little") for word in words)


def _padded(parts: Sequence[Words], bits: int) -> list[Words]:
    return [*parts, Words("padding", (0,) * (bits - sum(part.total_bits for part in parts)), 1)]


def _last_keep(count: int, size: int) -> int:
    return (1 << (count - 1) % size + 1) - 1
