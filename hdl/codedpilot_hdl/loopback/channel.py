"""`radio.loopback.LoopbackChannel`."""

import operator

from amaranth import Module, Mux, Signal, Value, signed

from codedpilot.radio.constants import ANGLE_BITS, CONVERTER_BITS, CORDIC, FREQUENCY_BITS
from codedpilot.radio.loopback import (
    DELAY_FRACTION_BITS,
    LOSS_BITS,
    NOISE_FRACTION_BITS,
    NOISE_SEED,
    XORSHIFT,
)

from ..bus.block import Block
from ..bus.registers import Register
from ..bus.tables import Tables
from ..link.build import PORT_SAMPLE
from ..parts.logic import fold, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import starts_frame
from ..parts.words import round_shift, saturate, times
from ..radio_transmitter.burst_transmitter import BURSTS
from ..receiver.cordic import cordic

SENT = Register("SENT", 0x20, "read", "Bursts that have gone through the channel, modulo 2^32.")
DELAY = Register("CHANNEL_DELAY", 0x1100, "write", "16 times the samples before each burst.")
GAP = Register("CHANNEL_GAP", 0x1104, "write", "The samples after each.")
TURN = Register("CHANNEL_TURN", 0x1108, "write", "2^24 times the offset, in sample rates.")
NOISE = Register("CHANNEL_NOISE", 0x110C, "write", "64 times the factor of a sum of four bytes.")
#: In the order of `LoopbackChannel.words`.
REGISTERS = (DELAY, GAP, TURN, NOISE)


class Channel(Block):
    """Each burst comes out late, turning and noisy, between stretches of noise alone."""

    def __init__(self) -> None:
        super().__init__(BURSTS, BURSTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables = Tables(m, self.bus, 1)
        p = Pipeline(m, self.i, self.o)
        first = starts_frame(m, self.i)
        delay, gap = tables.value(DELAY, 16), tables.value(GAP, 16)
        turn, noise = tables.value(TURN, FREQUENCY_BITS), tables.value(NOISE, 14)
        before = wire(m, Mux(first, delay[DELAY_FRACTION_BITS:], 0))
        index = p.repeat(wire(m, Mux(p.last, gap, before)))
        (sample,) = p.step(wire(m, Mux(index == before, self.i.payload.data, 0), PORT_SAMPLE))

        parts, fraction = [sample.i, sample.q], delay[:DELAY_FRACTION_BITS]
        i, q, *changes = p.step(*parts, *(p.previous(part) - part for part in parts))
        x, y = p.step(
            *(
                (part.shift_left(DELAY_FRACTION_BITS) + times(change, fraction)).shift_right(
                    DELAY_FRACTION_BITS + LOSS_BITS
                )
                for part, change in zip((i, q), changes, strict=True)
            )
        )
        angle = Signal(FREQUENCY_BITS)
        with m.If(p.moves):
            m.d.sync += angle.eq(angle + turn)
        *turned, _ = cordic(m, p, CORDIC, x, y, angle[-ANGLE_BITS:], vectoring=False)

        later = p.carry(*turned)
        draws = p.step(*_draw_noise(m, p))
        draws = p.step(*(draw * noise for draw in draws))
        pairs = zip(later(), draws, strict=True)
        noisy = p.step(*(part + round_shift(draw, NOISE_FRACTION_BITS) for part, draw in pairs))
        p.finish(i=saturate(noisy[0], CONVERTER_BITS), q=saturate(noisy[1], CONVERTER_BITS))
        return m


def _draw_noise(m: Module, p: Pipeline) -> list[Value]:
    state = Signal(64, init=NOISE_SEED)
    following = wire(m, state ^ state << XORSHIFT[0], 64)
    following = wire(m, following ^ following >> XORSHIFT[1], 64)
    with m.If(p.moves):
        m.d.sync += state.eq(following ^ following << XORSHIFT[2])
    sums = (fold(operator.add, [state.word_select(i + k, 8) for k in range(4)]) for i in (0, 4))
    return [wire(m, total - 510, signed(10)) for total in sums]
