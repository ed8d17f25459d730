"""The receiver's output: each message with its status, or a refusal."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.hdl import Assert
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..decoder.build import Refusal
from ..parts.streams import frames, has_space, moves
from .build import ReceiverBuild


class Reporter(wiring.Component):
    """For each verdict: collect the packet's blocks, then pass its message on or drop it.

    A packet for an empty slot has a verdict and nothing else.
    """

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        block = build.status["blocks"].shape.elem_shape
        super().__init__(
            {
                "verdicts": In(stream.Signature(Refusal)),
                "blocks": In(stream.Signature(data.StructLayout({"status": block, "last": 1}))),
                "message": In(frames(data.StructLayout({"byte": 8, "crc_ok": 1}), build.tag)),
                "o": Out(frames(8, build.status)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        out, byte, refusal = self.o.payload, self.message.payload, self.verdicts.payload
        index = Signal(range(self._build.max_blocks))
        space = has_space(m, self.o)
        with m.FSM() as fsm:
            with m.State("idle"), m.If(~self.o.valid & self.verdicts.valid):
                m.d.sync += [out.user.eq(0), index.eq(0)]
                with m.If(refusal == Refusal.UNLOADED):
                    m.next = "refuse"
                with m.Else():
                    m.next = "blocks"
            with m.State("blocks"):
                m.d.comb += self.blocks.ready.eq(1)
                with m.If(self.blocks.valid):
                    m.d.sync += [
                        out.user.blocks[index].eq(self.blocks.payload.status),
                        index.eq(index + 1),
                    ]
                    with m.If(self.blocks.payload.last):
                        m.next = "message"
            with m.State("message"):
                good = refusal.as_value() == 0
                m.d.comb += self.message.ready.eq(space)
                with m.If(moves(self.message)):
                    m.d.sync += self.o.valid.eq(good)
                    m.d.sync += Cat(out.data, out.user.crc_ok, out.last).eq(
                        Cat(byte.data, byte.last)
                    )
                    with m.If(byte.last & good):
                        m.d.comb += self.verdicts.ready.eq(1)
                        m.next = "idle"
                    with m.Elif(byte.last):
                        m.next = "refuse"
            with m.State("refuse"):
                m.d.sync += [
                    self.o.valid.eq(1),
                    out.data.eq(0),
                    out.last.eq(1),
                    out.user.eq(refusal),
                ]
                m.d.comb += self.verdicts.ready.eq(1)
                m.next = "idle"
        if platform == "formal":  # what induction needs: `user` changes only while no beat is out
            m.d.comb += Assert(~(fsm.ongoing("blocks") & self.o.valid))
        return m
