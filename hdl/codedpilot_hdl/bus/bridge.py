"""A core's streams and registers behind one serial line. docs/boards.md gives the protocol."""

from enum import IntEnum

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import delay, lookup
from ..parts.streams import moves
from ..parts.types import Stream, ValueLike
from .block import Block
from .uart import UartReceiver, UartTransmitter

BAUD = 1_000_000


class Tag(IntEnum):
    """The first byte of a record. Any other byte in its place is ignored."""

    WRITE = 1
    READ = 2
    RESET = 3
    BEAT = 4
    LAST_BEAT = 5


def byte_count(field: ValueLike) -> int:
    return -(-len(Value.cast(field)) // 8)


def _as_bytes(field: ValueLike) -> list[Value]:
    return [Value.cast(field)[8 * i : 8 * i + 8] for i in range(byte_count(field))]


class UartBridge(wiring.Component):
    """The top level of a board build, between the pins `rx` and `tx`.

    There is no flow control: the host sends one frame or one read, then waits for the answer.
    """

    rx: Signal
    tx: Signal

    def __init__(self, core: Block, cycles_per_bit: int) -> None:
        self._core, self._period = core, cycles_per_bit
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        reset = Signal()
        m.submodules.core = ResetInserter(reset)(self._core)
        m.submodules.receiver = receiver = UartReceiver(self._period)
        m.submodules.transmitter = transmitter = UartTransmitter(self._period)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line)]
        read = self._obey(m, receiver, reset)
        self._answer(m, transmitter.i, read, reset)
        return m

    def _obey(self, m: Module, receiver: UartReceiver, reset: Signal) -> Value:
        """Collect a record and act on it. Returns the pulse that a register has been read."""
        beats, bus = self._core.i, self._core.bus
        user, payload = beats.payload.user, beats.payload.data
        beat_bytes = byte_count(user) + byte_count(payload)
        sizes = {Tag.WRITE: 7, Tag.READ: 3, Tag.BEAT: beat_bytes, Tag.LAST_BEAT: beat_bytes}
        longest = max(sizes.values())
        tag, left, complete = Signal(3), Signal(range(longest + 1)), Signal()
        body = Signal(8 * longest, reset_less=True)  # a record ends up at the top

        m.d.sync += [complete.eq(0), reset.eq(0)]
        with m.If(receiver.valid & (left == 0)):
            m.d.sync += [
                tag.eq(receiver.byte),
                left.eq(
                    lookup(receiver.byte, [sizes.get(Tag(t), 0) if t else 0 for t in range(6)])
                ),
                reset.eq(receiver.byte == Tag.RESET),
            ]
        with m.Elif(receiver.valid):
            m.d.sync += [body.eq(Cat(body[8:], receiver.byte)), left.eq(left - 1)]
            m.d.sync += complete.eq(left == 1)

        settled = delay(m, complete, 2)
        beat = body[-8 * beat_bytes :]
        m.d.comb += [
            bus.address.eq(body[-24:]),
            bus.write_data.eq(body[-56:]),
            bus.write.eq(settled & (tag == Tag.WRITE)),
            user.eq(beat),
            payload.eq(beat[8 * byte_count(user) :]),
            beats.payload.last.eq(tag == Tag.LAST_BEAT),
        ]
        with m.If(beats.ready | receiver.valid):
            m.d.sync += beats.valid.eq(0)
        with m.If(complete & (tag >= Tag.BEAT)):
            m.d.sync += beats.valid.eq(1)
        return settled & (tag == Tag.READ)

    def _answer(self, m: Module, line: Stream, read: Value, reset: Signal) -> None:
        beats = self._core.o
        beat = [Mux(beats.payload.last, Tag.LAST_BEAT, Tag.BEAT)]
        beat += _as_bytes(beats.payload.data) + _as_bytes(beats.payload.user)
        last_index = Mux(beats.payload.last, len(beat) - 1, byte_count(beats.payload.data))
        word, word_waits, sending_word = Signal(32, reset_less=True), Signal(), Signal()
        reply: list[ValueLike] = [Tag.READ, *_as_bytes(word)]
        index = Signal(range(max(len(beat), len(reply))))
        with m.If(read):
            m.d.sync += [word.eq(self._core.bus.read_data), word_waits.eq(1)]

        with m.If(moves(line)):
            m.d.sync += [line.valid.eq(0), index.eq(index + 1)]
            with m.If(sending_word & (index == len(reply) - 1)):
                m.d.sync += [index.eq(0), sending_word.eq(0), word_waits.eq(0)]
            with m.Elif(~sending_word & (index == last_index)):
                m.d.sync += index.eq(0)
                m.d.comb += beats.ready.eq(1)
        with m.Elif(~line.valid):
            with m.If(word_waits & ~sending_word & (index == 0)):
                m.d.sync += sending_word.eq(1)
            with m.Else():
                m.d.sync += [
                    line.valid.eq(sending_word | beats.valid),
                    line.payload.eq(Mux(sending_word, lookup(index, reply), lookup(index, beat))),
                ]
        with m.If(reset):
            m.d.sync += [index.eq(0), line.valid.eq(0), sending_word.eq(0), word_waits.eq(0)]
