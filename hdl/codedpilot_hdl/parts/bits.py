"""Between bytes and runs of bits. The first bit is always the lowest."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .logic import wire
from .streams import frames, has_space
from .types import ShapeLike, Stream

#: Up to 8 bits; those above `count` are 0.
PIECE = data.StructLayout({"bits": 8, "count": range(9)})


class BitPacker(wiring.Component):
    """Joins a piece in each cycle into bytes, and pads a frame's last byte with 0.

    A frame of no bits is one byte of 0. A full byte is held back until more bits or the end of
    the frame say whether it is the last.
    """

    i: Stream
    o: Stream

    def __init__(self, user_shape: ShapeLike) -> None:
        super().__init__({"i": In(frames(PIECE, user_shape)), "o": Out(frames(8, user_shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        piece, out = self.i.payload, self.o.payload
        held, filled, flushing = Signal(8), Signal(range(9)), Signal()
        merged = wire(m, held | piece.data.bits << filled)
        total = wire(m, filled + piece.data.count)
        space = has_space(m, self.o)
        m.d.comb += self.i.ready.eq(space & ~flushing)
        with m.If(space & flushing):
            m.d.sync += [self.o.valid.eq(1), out.data.eq(held), out.last.eq(1)]
            m.d.sync += [held.eq(0), filled.eq(0), flushing.eq(0)]
        with m.Elif(space & self.i.valid):
            overflows = total > 8
            m.d.sync += [
                self.o.valid.eq(overflows),
                out.data.eq(merged),
                out.last.eq(0),
                out.user.eq(piece.user),
                held.eq(Mux(overflows, merged >> 8, merged)),
                filled.eq(Mux(overflows, total - 8, total)),
                flushing.eq(piece.last),
            ]
        return m


class BitUnpacker(wiring.Component):
    """Turns a frame of bytes into exactly `last_index` + 1 bits, one in each cycle.

    Missing bits are 0 and surplus bytes are dropped; either way the last bit is marked `misframed`.
    `last_index` and `user` are taken with the first byte.
    """

    i: Stream
    o: Stream
    last_index: Signal

    def __init__(self, index_bits: int, user_shape: ShapeLike) -> None:
        bit = data.StructLayout({"bit": 1, "misframed": 1})
        streams = {"i": In(frames(8, user_shape)), "o": Out(frames(bit, user_shape))}
        super().__init__({**streams, "last_index": In(index_bits)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, out = self.i.payload, self.o.payload
        byte, place, left = Signal(8), Signal(3), Signal.like(self.last_index)
        ended, short = Signal(), Signal()
        m.d.comb += [
            out.data.bit.eq(byte[0]),
            out.data.misframed.eq(short | ~ended),
            out.last.eq(left == 0),
        ]
        with m.FSM():
            with m.State("first byte"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [byte.eq(beat.data), ended.eq(beat.last), out.user.eq(beat.user)]
                m.d.sync += [left.eq(self.last_index), place.eq(0), short.eq(0)]
                with m.If(self.i.valid):
                    m.next = "bits"
            with m.State("bits"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += [byte.eq(byte >> 1), place.eq(place + 1), left.eq(left - 1)]
                    with m.If(out.last & ended):
                        m.next = "first byte"
                    with m.Elif(out.last):
                        m.next = "surplus"
                    with m.Elif(place.all() & ended):
                        m.d.sync += short.eq(1)
                    with m.Elif(place.all()):
                        m.next = "next byte"
            with m.State("next byte"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [byte.eq(beat.data), ended.eq(beat.last)]
                with m.If(self.i.valid):
                    m.next = "bits"
            with m.State("surplus"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid & beat.last):
                    m.next = "first byte"
        return m
