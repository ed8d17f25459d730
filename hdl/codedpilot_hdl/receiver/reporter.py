"""The receiver's output: each message with its status, or a refusal."""

from amaranth import Cat, Module, Signal
from amaranth.hdl import Assert
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import RESOLVER
from codedpilot.stages.coherent import ASSEMBLER, SCALER

from ..bus.common import Refusal
from ..link.stage import output_of
from ..parts.joints import accompany, buffered, select_fields
from ..parts.streams import beats, frames, has_space, moves
from ..parts.types import Stream
from .build import ReceiverBuild

#: What is known of a packet once all of it is in. A `void` one will come again, and gets no answer.
VERDICTS = beats(data.StructLayout({"refusal": Refusal, "idle": 1, "void": 1}))


class Reporter(wiring.Component):
    """For each verdict: collect the packet's blocks, then pass its message on or drop it.

    A block is one beat of `rotations` and one of `estimates`. A packet for an empty slot has a
    verdict and nothing else.
    """

    verdicts: Stream
    rotations: Stream
    estimates: Stream
    message: Stream
    o: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        super().__init__(
            {
                "verdicts": In(VERDICTS),
                "rotations": In(output_of(RESOLVER, build)),
                "estimates": In(output_of(SCALER, build)),
                "message": In(output_of(ASSEMBLER, build)),
                "o": Out(frames(8, build.status)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        out, byte, verdict = self.o.payload, self.message.payload, self.verdicts.payload
        refusal, blocks = verdict.refusal, self._blocks(m)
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
                m.d.comb += blocks.ready.eq(1)
                with m.If(blocks.valid):
                    m.d.sync += [
                        out.user.blocks[index].eq(blocks.payload.status),
                        index.eq(index + 1),
                    ]
                    with m.If(blocks.payload.last):
                        m.next = "message"
            with m.State("message"):
                good = refusal.as_value() == 0
                m.d.comb += self.message.ready.eq(space)
                with m.If(moves(self.message)):
                    m.d.sync += self.o.valid.eq(good & ~verdict.void)
                    m.d.sync += [out.data.eq(byte.data.byte), out.last.eq(byte.last)]
                    m.d.sync += out.user.crc_ok.eq(byte.data.crc_ok & ~verdict.idle)
                    with m.If(byte.last & good):
                        m.d.comb += self.verdicts.ready.eq(1)
                        m.next = "idle"
                    with m.Elif(byte.last):
                        m.next = "refuse"
            with m.State("refuse"):
                m.d.sync += [
                    self.o.valid.eq(~verdict.void),
                    out.data.eq(0),
                    out.last.eq(1),
                    out.user.eq(refusal),
                ]
                m.d.comb += self.verdicts.ready.eq(1)
                m.next = "idle"
        if platform == "formal":  # what induction needs: `user` changes only while no beat is out
            m.d.comb += Assert(~(fsm.ongoing("blocks") & self.o.valid))
        return m

    def _blocks(self, m: Module) -> Stream:
        """Each block's part of the status, and whether it is its packet's last."""
        depth, rotation = self._build.blocks_in_flight, self.rotations.payload.data.rotation
        rotations = select_fields(m, "rotations", self.rotations, rotation=rotation)
        estimates = buffered(m, "estimates", self.estimates)
        both = accompany(m, "both", estimates, buffered(m, "rotations", rotations, depth), until=1)
        block = both.payload
        status = Cat(block.data.rotation, block.data.estimate)
        blocks = select_fields(m, "blocks", both, status=status, last=block.last)
        return buffered(m, "blocks", blocks, depth)
