"""The receiver core, put together like `fixed.receive`."""

from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot import Link

from ..bus.registers import BUS, Write, serve_common
from ..bus.tables import Tables
from ..decoder.build import Refusal
from ..decoder.table import REGISTERS, code_writes
from ..link import table
from ..link.build import PORT_SAMPLE
from ..link.encoder import Encoder, Labeller
from ..link.stage import Stage
from ..parts.crc import CRC_NUMBER_BITS, REMAINDER_BITS, advance_crc
from ..parts.logic import wire
from ..parts.streams import accompany, buffered, feed, fork, frames, moves, project, starts_frame
from .assembler import Assembler
from .blind import Derotator, MagnitudeEstimator, PilotDemapper, ToPolar, Vvpe
from .build import PACKETS_IN_FLIGHT, ReceiverBuild
from .demapper import Demapper
from .estimator import ChannelEstimator, LlrScaler
from .framer import Framer
from .hypotheses import Chooser, Hypotheses, keep_chosen, mark_blocks, repeat_trials
from .recovery import RateRecovery
from .refiner import Refiner, refine
from .reporter import Reporter
from .rotation import RotationResolver
from .sharing import SharedDecoder

#: How to build each stage, in the order of the pipeline.
STAGES: dict[str, Any] = {
    "framer": Framer,
    "to_polar": ToPolar,
    "magnitude": MagnitudeEstimator,
    "vvpe": Vvpe,
    "derotator": Derotator,
    "pilot_demapper": PilotDemapper,
    "pilot_recovery": lambda build: RateRecovery(build, pilot=True),
    "resolver": RotationResolver,
    "reencoder": lambda build: Encoder(build, pilot=True),
    "labeller": lambda build: Labeller(build, pilot=True),
    "estimator": ChannelEstimator,
    "scaler": LlrScaler,
    "demapper": Demapper,
    "data_recovery": lambda build: RateRecovery(build, pilot=False),
    "assembler": Assembler,
}
#: What a refined build has besides.
REFINED_STAGES: dict[str, Any] = {
    "hypotheses": Hypotheses,
    "trial_reencoder": STAGES["reencoder"],
    "trial_labeller": STAGES["labeller"],
    "trial_estimator": ChannelEstimator,
    "chooser": Chooser,
    "refiner": Refiner,
}


class ReceiverCore(wiring.Component):
    """Packets of samples in, checked messages out, equal to `codedpilot.fixed.receive`.

    `user` of a packet's first beat names a slot of the link table. Every packet is answered, in
    order; the last beat's `user` is `build.status`. Pilots are worked on as they arrive, and the
    stages of up to four packets overlap.
    """

    name = "receiver"
    identity = "CPRX"
    registers = (*REGISTERS, *table.OF_RECEIVER, *table.OF_REFINEMENT)

    def __init__(self, build: ReceiverBuild) -> None:
        self.build = build
        samples, message = frames(PORT_SAMPLE, build.slot_bits), frames(8, build.status)
        super().__init__({"i": In(samples), "o": Out(message), "bus": In(BUS)})

    def writes(self, slot: int, link: Link) -> list[Write]:
        """The register writes, as (address, word), that load a link into a slot."""
        self.build.check_link(link)
        decoder, adaptive = self.build.decoder, link.receiver.adaptive
        codes = code_writes(decoder, 2 * slot, link.data_code.frozen, link.crc, adaptive)
        codes += code_writes(decoder, 2 * slot + 1, table.pilot_code_of(link).frozen)
        registers = self.registers if self.build.refined else table.OF_RECEIVER
        return table.link_writes(self.build, registers, slot, link, codes)

    def unload_writes(self, slot: int) -> list[Write]:
        """The register writes that empty a slot."""
        return [(table.LOADED.address(slot), 0)]

    def elaborate(self, platform: Any) -> Module:
        m, build = Module(), self.build
        makers = STAGES | (REFINED_STAGES if build.refined else {})
        stages: dict[str, Stage] = {name: make(build) for name, make in makers.items()}
        s = SimpleNamespace(**stages, decoder=SharedDecoder(build), reporter=Reporter(build))
        for name, part in vars(s).items():
            m.submodules[name] = part
        tables = Tables(m, self.bus, build.links)
        tables.share([*stages.values(), s.decoder])

        blind, known, data = self._buffer_packets(m, s)
        bits = self._decode_blind(m, s, blind)
        to_encode, to_assemble, to_seed, rotations = fork(m, bits, 1, 1, 1, bits.payload.last)
        estimates = self._estimate(m, s, known, buffered(m, to_encode))
        if build.refined:
            data, to_refine = fork(m, data, 1, 1)
            estimates = buffered(m, estimates, build.blocks_in_flight)
            estimates = refine(m, tables, s.refiner, estimates, to_refine)
        feed(m, estimates, s.scaler.i)
        data, estimates = buffered(m, data, 2 * build.max_symbols), s.scaler.o
        to_demap, shifts, to_report = fork(m, estimates, 1, estimates.payload.last, 1)
        self._demap(m, s, data, to_demap, shifts)
        self._seed_crc(m, s, tables, to_seed)
        self._assemble(m, s, to_assemble)
        self._report(m, s, rotations, to_report)
        serve_common(m, self)
        return m

    def _buffer_packets(self, m: Module, s: Any) -> tuple[Any, Any, Any]:
        """Returns the pilots twice, for blind decoding and for estimation, and the data."""
        build, inside = self.build, Signal(range(PACKETS_IN_FLIGHT + 1))
        source = buffered(m, self.i)
        first = starts_frame(m, source)
        feed(m, source, s.framer.i, sample=source.payload.data)
        with m.If(first & (inside == PACKETS_IN_FLIGHT)):
            m.d.comb += [s.framer.i.valid.eq(0), source.ready.eq(0)]
        m.d.sync += inside.eq(
            inside + (moves(source) & first) - (moves(self.o) & self.o.payload.last)
        )

        framed = buffered(m, s.framer.o)
        marks = framed.payload.data
        pilot = marks.pilot & (marks.refusal != Refusal.UNLOADED)
        blind, known, data, verdicts = fork(
            m, framed, pilot, pilot, ~marks.pilot, framed.payload.last
        )
        verdicts = buffered(m, project(m, verdicts, marks.refusal), PACKETS_IN_FLIGHT)
        feed(m, verdicts, s.reporter.verdicts)
        return buffered(m, blind), buffered(m, known, 4 * build.max_pilot_symbols), data

    def _decode_blind(self, m: Module, s: Any, pilots: Any) -> Any:
        """Returns the bits that each block's pilot carried."""
        now, later = fork(m, pilots, 1, 1)
        feed(
            m, now, s.to_polar.i, sample=now.payload.data.sample, last=now.payload.data.segment_end
        )
        for branch, stage in zip(fork(m, s.to_polar.o, 1, 1), (s.magnitude, s.vvpe), strict=True):
            feed(m, branch, stage.i)

        depth, refined = 2 * self.build.max_pilot_symbols, self.build.refined
        phases, magnitudes = s.vvpe.o, buffered(m, s.magnitude.o, 4)
        if refined:
            later, phases, magnitudes = repeat_trials(m, s.hypotheses, later, phases, magnitudes)
        else:
            later = buffered(m, later, depth)
        pilot, phase = later.payload.data, phases.payload.data.phase
        turning = accompany(m, later, pilot.segment_end, phases)
        if refined:
            turning, to_score = fork(m, turning, 1, 1)
        feed(m, turning, s.derotator.i, sample=pilot.sample, phase=phase, last=pilot.segment_end)
        turned = s.derotator.o
        feed(
            m, accompany(m, turned, turned.payload.last, magnitudes), s.pilot_demapper.i,
            derotated=turned.payload.data.derotated, magnitude=magnitudes.payload.data.magnitude,
        )  # fmt: skip
        feed(m, s.pilot_demapper.o, s.pilot_recovery.i)
        feed(m, s.pilot_recovery.o, s.decoder.pilot_llrs)
        feed(m, s.decoder.pilot_bytes, s.resolver.i)
        bits = buffered(m, s.resolver.o)
        if refined:
            to_score = buffered(m, mark_blocks(m, to_score, phases.payload.last), depth)
            return self._choose_trials(m, s, to_score, bits)
        return bits

    def _choose_trials(self, m: Module, s: Any, pilots: Any, bits: Any) -> Any:
        """Returns the bits of each block's trial that gives the strongest estimate."""
        to_encode, to_keep = fork(m, bits, 1, 1)
        chain = (s.trial_reencoder, s.trial_labeller, s.trial_estimator)
        estimates = _correlate(m, chain, pilots, buffered(m, to_encode), pilots.payload.last)
        feed(m, estimates, s.chooser.i, estimate=estimates.payload.data.estimate)
        return keep_chosen(m, s.chooser, to_keep)

    def _estimate(self, m: Module, s: Any, pilots: Any, bits: Any) -> Any:
        """Returns each block's estimate, with the packet's noise on the last."""
        last = pilots.payload.data.segment_end & pilots.payload.user.final
        return _correlate(m, (s.reencoder, s.labeller, s.estimator), pilots, bits, last)

    def _demap(self, m: Module, s: Any, data: Any, estimates: Any, shifts: Any) -> None:
        blocks = buffered(m, estimates, self.build.blocks_in_flight)
        shifts = buffered(m, project(m, shifts, shifts.payload.data.shift), PACKETS_IN_FLIGHT)
        symbol, block = data.payload.data, blocks.payload.data
        scaled = accompany(m, data, data.payload.last, shifts)
        feed(
            m, accompany(m, scaled, symbol.segment_end, blocks), s.demapper.i,
            sample=symbol.sample, estimate=block.estimate, spacing=block.spacing,
            shift=shifts.payload,
        )  # fmt: skip
        feed(m, s.demapper.o, s.data_recovery.i)

    def _seed_crc(self, m: Module, s: Any, tables: Tables, bits: Any) -> None:
        """Send the data LLRs to the decoder, with the CRC remainder of the pilots' bits."""
        llrs = s.data_recovery.o
        if self.build.list_size == 1:
            m.d.comb += bits.ready.eq(1)
            feed(m, llrs, s.decoder.data_llrs)
            return
        bits = buffered(m, bits)
        beat, remainder = bits.payload, Signal(REMAINDER_BITS)
        crc = tables.setting(table.CRC, CRC_NUMBER_BITS, beat.user.slot)
        done = beat.last & beat.user.final
        with m.If(moves(bits) & (done | beat.data.carried)):
            m.d.sync += remainder.eq(Mux(done, 0, advance_crc(crc, remainder, beat.data.bit)))
        (finished,) = fork(m, bits, done)
        seeds = buffered(m, project(m, finished, remainder), PACKETS_IN_FLIGHT)
        m.d.comb += s.decoder.seed.eq(seeds.payload)
        feed(m, accompany(m, llrs, llrs.payload.last, seeds), s.decoder.data_llrs)

    def _assemble(self, m: Module, s: Any, bits: Any) -> None:
        """The bits of every block's pilot, and then the bytes of the data code."""
        bits = buffered(m, bits, self.build.blocks_in_flight * self.build.max_pilot_length)
        pilot, data, in_data = bits.payload, s.decoder.data_bytes, Signal()
        with m.If(in_data):
            feed(m, data, s.assembler.i, bits=data.payload.data, count=8)
            m.d.sync += in_data.eq(~(moves(data) & data.payload.last))
        with m.Else():
            feed(m, bits, s.assembler.i, bits=pilot.data.bit, count=pilot.data.carried, last=0)
            m.d.sync += in_data.eq(moves(bits) & pilot.last & pilot.user.final)

    def _report(self, m: Module, s: Any, rotations: Any, estimates: Any) -> None:
        depth = self.build.blocks_in_flight
        rotations = buffered(m, project(m, rotations, rotations.payload.data.rotation), depth)
        both = accompany(m, buffered(m, estimates), Value.cast(1), rotations)
        block = both.payload
        status = wire(m, Cat(rotations.payload, block.data.estimate, block.last))
        feed(m, buffered(m, project(m, both, status), depth), s.reporter.blocks)
        feed(m, s.assembler.o, s.reporter.message)
        feed(m, s.reporter.o, self.o)


def _correlate(m: Module, chain: Any, pilots: Any, bits: Any, last: Value) -> Any:
    """Encode the bits of each pilot again, and estimate the channel from its samples."""
    encoder, labeller, estimator = chain
    feed(m, bits, encoder.i, bit=bits.payload.data.bit)
    feed(m, encoder.o, labeller.i)
    pilot, labels = pilots.payload.data, labeller.o
    feed(
        m, accompany(m, pilots, pilot.segment_end, labels, labels.payload.last), estimator.i,
        sample=pilot.sample, label=labels.payload.data.label, block_end=pilot.segment_end,
        last=last,
    )  # fmt: skip
    return estimator.o
