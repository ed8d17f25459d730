"""One try: its packet is received, encoded again, and held against its samples."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data
from amaranth.lib.wiring import Out

from codedpilot.radio.constants import ANGLE_BITS, CORDIC, FREQUENCY_BITS, SYMBOL_FRACTION_BITS
from codedpilot.stages import trial

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.build import complex_word, from_port
from ..link.stage import Stage, add_stage, input_of
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.logic import wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from ..parts.types import Stream
from ..parts.words import round_shift, saturate
from ..receiver.cordic import cordic
from ..receiver.framer import Framer
from ..receiver.packet_receiver import PacketReceiver
from ..transmitter.packet_transmitter import PacketTransmitter
from . import table
from .build import BURSTS_IN_FLIGHT, RadioReceiverBuild
from .fit import Correlator, ExcessMeter, FitChecker
from .scheduler import VERDICTS

MESSAGES = frames(8, 0)


class OffsetRemover(Stage[RadioReceiverBuild]):
    """`radio.fixed.derotate`: a symbol in each cycle."""

    declared = trial.OFFSET_REMOVER

    def elaborate(self, platform: object) -> Module:
        m, arithmetic = Module(), self.arithmetic
        p, beat, angle = Pipeline(m, self.i, self.o), self.i.payload.data, Signal(FREQUENCY_BITS)
        with m.If(moves(self.i)):
            m.d.sync += angle.eq(Mux(p.last, 0, angle - beat.frequency))
        *turned, _ = cordic(m, p, CORDIC, beat.symbol.i, beat.symbol.q, angle[-ANGLE_BITS:], False)
        widened = (part.shift_left(arithmetic.sample_fraction_bits) for part in turned)
        scaled = p.step(*(round_shift(part, SYMBOL_FRACTION_BITS + 1) for part in widened))
        parts = (saturate(part, arithmetic.sample_bits) for part in scaled)
        p.finish(sample=Cat(wire(m, part, signed(16)) for part in parts))
        return m


class Trial(Block):
    """Each try's packet in; its message out, and later a beat of `verdicts`."""

    verdicts: Stream

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build = build
        super().__init__(input_of(trial.OFFSET_REMOVER, build), MESSAGES, verdicts=Out(VERDICTS))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        offset_remover = add_stage(tables, OffsetRemover(build))
        receiver = tables.add("packets", PacketReceiver(build))
        encoder = tables.add("encoder", PacketTransmitter(build))
        slot = tables.value(table.SLOT, build.slot_bits)

        feed(m, self.i, offset_remover.i)
        samples, sample = Fork(m, offset_remover.o), offset_remover.o.payload.data.sample
        feed(m, samples.branch("to_receive"), receiver.i, i=sample.i, q=sample.q, user=slot)
        messages, byte = Fork(m, receiver.o), receiver.o.payload
        feed(m, messages.branch("to_keep"), self.o, user=0)
        feed(m, messages.branch("to_encode"), encoder.i, user=slot)
        m.d.comb += encoder.refusals.ready.eq(1)
        ends = messages.branch("ends", when=byte.last)
        crcs = select_fields(m, "crcs", ends, crc_ok=byte.user.crc_ok)

        fits = self._check(
            m, tables, self._pair(m, tables, samples.buffered("to_check", sparse=True), encoder.o)
        )
        both = accompany(m, "both", fits, buffered(m, "crcs", crcs, BURSTS_IN_FLIGHT), until=1)
        feed(m, both, self.verdicts, passed=both.payload.data.fits & both.payload.data.crc_ok)
        return m

    def _pair(self, m: Module, tables: Tables, samples: Stream, symbols: Stream) -> Stream:
        """Each sample with its marks, and with the symbol that the receiver believes was sent."""
        build, bits = self._build, self._build.arithmetic.sample_bits
        framer = add_stage(tables, Framer(build), "check_")
        feed(m, samples, framer.i)
        waiting = buffered(m, "waiting", framer.o, 2 * build.max_symbols, sparse=True)
        both = accompany(m, "sent", waiting, symbols, waiting.payload.last, symbols.payload.last)
        beat, word = both.payload.data, complex_word(bits)
        layout = data.StructLayout({"sample": word, "symbol": word, "pilot": 1, "block_end": 1})
        pairs: Stream = frames(layout, build.tag).create()
        block_end = beat.segment_end & ~beat.pilot | both.payload.last
        feed(m, both, pairs, symbol=from_port(beat.symbol, bits), block_end=block_end)
        return buffered(m, "pairs", pairs, sparse=True)

    def _check(self, m: Module, tables: Tables, pairs: Stream) -> Stream:
        """A block waits for its gain, and then its excess is measured."""
        correlator = add_stage(tables, Correlator(self._build))
        excess_meter = add_stage(tables, ExcessMeter(self._build))
        fit_checker = add_stage(tables, FitChecker(self._build))
        fork, blocks = Fork(m, pairs), Fork(m, correlator.o)
        feed(m, fork.buffered("to_correlate", sparse=True), correlator.i)
        kept = fork.buffered("kept", self._build.max_symbols, sparse=True)
        block = correlator.o.payload.data

        def part(name: str, *fields: str) -> Stream:
            chosen = select_fields(m, name, blocks.branch(name), **{x: block[x] for x in fields})
            return buffered(m, name, chosen, sparse=True)

        gains = part("gains", "gain", "power")
        feed(m, accompany(m, "gained", kept, gains, kept.payload.data.block_end), excess_meter.i)
        energies = part("energies", "free", "received", "residual")
        feed(m, accompany(m, "blocks", excess_meter.o, energies, until=1), fit_checker.i)
        return fit_checker.o
