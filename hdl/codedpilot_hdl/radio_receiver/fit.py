"""`radio.fixed.correlate` and `check`: whether a packet fits its samples."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from codedpilot.fixed.constants import amplitudes
from codedpilot.modulation import MODULATIONS
from codedpilot.radio.constants import LOG_FRACTION_BITS, RATIO_BITS
from codedpilot.stages import trial

from ..link import table as link_table
from ..link.stage import Stage
from ..parts.logic import flop, follow, select, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames
from ..parts.types import Stream
from ..parts.words import multiply, negate_if
from ..receiver.division import divide_slowly
from . import table
from .build import RadioReceiverBuild
from .logarithm import logarithm


def _energy_bits(build: RadioReceiverBuild) -> int:
    return 2 * build.arithmetic.sample_bits - 1 + build.position_bits


class Correlator(Stage[RadioReceiverBuild]):
    """A symbol in two cycles, one for each axis. Each block then takes about 40."""

    declared = trial.CORRELATOR

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sums = self._sum(m)
        block, bits = sums.payload.data, trial.GAIN_BITS - 1
        sizes = [block.real, block.imaginary]
        dividends = [size.shift_left(RATIO_BITS) for size in sizes]
        divided, gains = divide_slowly(m, sums, dividends, block.sent, bits)

        # The four products of g·Σy·x* and of |g|², in turn. No sign is needed.
        p = Pipeline(m, divided, self.o, sparse=True)
        index = p.repeat(Const(3))
        signed_gains = Cat(
            negate_if(x, Cat(y, 0))[: bits + 1] for x, y in zip(block.negative, gains, strict=True)
        )
        a, b, index, *rest = p.step(
            follow(gains, index[0]), follow([*sizes, *gains], index), index,
            block.free, block.received, signed_gains,
        )  # fmt: skip
        later = p.carry(index, *rest)
        product = multiply(p, (a, b))
        index, *rest = later()
        pair, index, free, received, gain = p.step(
            (product + p.previous(product))[RATIO_BITS:], index, *rest
        )
        residual = received - p.previous(p.previous(pair))
        p.keep(index == 3)
        p.finish(free=free, received=received, residual=residual, gain=gain, power=pair)
        return m

    def _sum(self, m: Module) -> Stream:
        """For each block Σ|y|², Σ|x|², and the size and sign of each part of Σ y·x*."""
        beat, bits = self.i.payload.data, _energy_bits(self.build)
        fields = dict.fromkeys(("received", "sent", "real", "imaginary"), bits)
        layout = data.StructLayout({**fields, "negative": 2, "free": self.build.position_bits})
        sums: Stream = frames(layout, self.build.tag).create()
        p = Pipeline(m, self.i, sums, "sums", sparse=True)
        on_q, y, x = p.repeat(Const(1)), beat.sample, beat.symbol
        y, x, crossed, ends, on_q = p.step(
            Mux(on_q, y.q, y.i), Mux(on_q, x.q, x.i), Mux(on_q, x.i, -x.q),
            on_q & (beat.block_end | self.i.payload.last), on_q,
        )  # fmt: skip
        ends, on_q, *products = p.step(ends, on_q, y * y, x * x, y * x, y * crossed)
        received, sent, *parts = (p.running_sum(x, signed(bits + 1), ends) for x in products)
        symbols = p.running_sum(on_q, self.build.position_bits, ends)
        p.keep(*p.step(ends))
        p.finish(
            received=received, sent=sent | (sent == 0), real=abs(parts[0]), imaginary=abs(parts[1]),
            negative=Cat(part[-1] for part in parts), free=symbols - 1,
        )  # fmt: skip
        return sums


class ExcessMeter(Stage[RadioReceiverBuild]):
    """For each axis of a symbol, a cycle for the point that was sent and one for each level.

    A point at l scores l·(2|z| - power·l), where z is the sample times the gain's conjugate.
    """

    declared = trial.EXCESS_METER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, beat = Pipeline(m, self.i, self.o, sparse=True), self.i.payload.data
        top = Mux(beat.pilot, 0, tables.setting(link_table.AXIS_BITS, 2, p.user.slot))
        index = p.repeat(wire(m, Cat(1, follow([1 << n for n in range(4)], top))))
        on_q, number, y, x = index[0], index[1:], beat.sample, beat.symbol
        ends = number == follow([1 << n for n in range(4)], top)
        a, b, gain, x, top, number, power, ends, on_q, block_end = p.step(
            Mux(on_q, y.q, y.i), Mux(on_q, -y.i, y.q), beat.gain, Mux(on_q, x.q, x.i),
            top, number, beat.power, ends, on_q, beat.block_end | self.i.payload.last,
        )  # fmt: skip
        marks = p.carry(number == 0, ends & on_q, block_end)
        later = p.carry(x, self._level(top, (number - 1)[:3]), number == 0, power)
        z = multiply(p, (a, gain.i), (b, gain.q))
        x, level, is_sent, power = later()
        level = wire(
            m, Mux(is_sent, negate_if(z[-1], x), level), signed(self.arithmetic.sample_bits)
        )
        size, level, power = p.step(abs(z), level, power)
        later = p.carry(size, level)
        cost = multiply(p, (power, level))
        size, level = later()
        score = multiply(p, p.step(size.shift_left(1) - cost, level))

        # The axes take turns, so each finds its own two values two beats back.
        is_sent, ends, block_end = marks()
        sent, best = (Signal(score.shape(), name=name) for name in ("sent", "best"))
        earlier = [p.previous(p.previous(own)) for own in (sent, best)]
        m.d.comb += sent.eq(Mux(is_sent, score, earlier[0]))
        m.d.comb += best.eq(Mux(is_sent | (score > earlier[1]), score, earlier[1]))
        best, sent, ends, block_end = p.step(best, sent, ends, block_end)
        excess, ends, block_end = p.step(best - sent, ends, block_end)
        both = excess + p.previous(excess)
        p.keep(ends)
        both, block_end = p.step(both[RATIO_BITS:], block_end)
        total = p.running_sum(both, _energy_bits(self.build) + 1, block_end)
        p.keep(*p.step(block_end))
        p.finish(excess=total)
        return m

    def _level(self, top: Value, number: Value) -> Value:
        return select(
            ((top == modulation.bits_per_axis - 1) & (number == i), level)
            for modulation in MODULATIONS.values()
            for i, level in enumerate(amplitudes(modulation, self.arithmetic))
        )


class FitChecker(Stage[RadioReceiverBuild]):
    """A block in three cycles, for the logarithms of its three energies."""

    declared = trial.FIT_CHECKER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, block, bits = Pipeline(m, self.i, self.o), self.i.payload.data, _energy_bits(self.build)
        least = [tables.value(x, signed(16)) for x in (table.OVER_NOISE, table.OVER_UNCODED)]
        index, nearest = p.repeat(Const(2)), block.residual[:bits] - block.excess[: bits + 1]
        energies = [
            block.residual[:bits],
            block.received[:bits],
            Mux(nearest[-1], 0, nearest[:bits]),
        ]
        later = p.carry(index, block.free[: self.build.position_bits])
        log = logarithm(p, *p.step(follow(energies, index)))
        index, free = later()
        of_residual = flop(m, log, enable=p.moves & (index == 0))
        later = p.carry(index)
        gained = multiply(p, p.step(log - of_residual, free))
        (index,) = later()
        totals = [p.running_sum(Mux(index == n, gained, 0), gained.shape(), p.last) for n in (1, 2)]
        p.step()
        p.keep(p.last)
        enough = [x.shift_right(LOG_FRACTION_BITS) >= y for x, y in zip(totals, least, strict=True)]
        p.finish(fits=Cat(enough).all())
        return m
