"""Decoding each pilot at several phases. A *trial* is one block at one of them."""

from amaranth import Module, Mux, Signal, Value

from codedpilot.link.receiver import MAX_HYPOTHESES
from codedpilot.stages import blind

from ..bus.tables import Tables
from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage, add_stage, output_of
from ..parts.joints import Fork, accompany, feed
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.repeater import Repeater
from ..parts.streams import moves
from ..parts.types import Stream
from .build import ReceiverBuild
from .estimator import correlate

_TRIAL_BITS = log2(MAX_HYPOTHESES)


class Hypotheses(Stage[LinkBuild]):
    """A block's phase and magnitude in, as one beat; those of each of its trials out."""

    declared = blind.HYPOTHESES

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        block = self.i.payload.data
        trial = p.repeat(tables.setting(table.HYPOTHESES, _TRIAL_BITS, p.user.slot))
        offset = trial[::-1] << self.arithmetic.angle_bits - 5  # PHASE_OFFSETS: the bits reversed
        p.finish(phase=block.phase + offset, magnitude=block.magnitude)
        return m


class Chooser(Stage[LinkBuild]):
    """The estimate of each trial of a block in; one beat out, naming the first strongest."""

    declared = blind.CHOOSER

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = Pipeline(m, self.i, self.o)
        h = self.i.payload.data.estimate
        i_squared, q_squared = p.step(h.i * h.i, h.q * h.q)
        (power,) = p.step((i_squared + q_squared)[: 2 * self.arithmetic.estimate_bits - 1])
        first, most = p.previous(p.last, init=1), Signal.like(power)
        best, latest = Signal(_TRIAL_BITS), Signal(_TRIAL_BITS)
        trial = Mux(first, 0, latest + 1)
        with m.If(p.enable & p.valid):
            m.d.sync += latest.eq(trial)
            with m.If(first | (power > most)):
                m.d.sync += [most.eq(power), best.eq(trial)]
        p.step()
        p.keep(p.last)
        p.finish(hypothesis=best, last_trial=latest)
        return m


def repeat_trials(
    m: Module,
    tables: Tables,
    build: ReceiverBuild,
    pilots: Stream,
    phases: Stream,
    magnitudes: Stream,
) -> tuple[Stream, Stream, Stream]:
    """The three streams, with every block once for each trial. `last` of a phase ends a block."""
    hypotheses = add_stage(tables, Hypotheses(build))
    feed(m, accompany(m, "measured", phases, magnitudes, until=1), hypotheses.i)
    trials = Fork(m, hypotheses.o)
    phases = trials.buffered("trial_phases")
    m.submodules.repeater = copies = Repeater(
        pilots.payload.shape(), 2 * build.max_pilot_symbols, lambda beat: beat.data.segment_end
    )
    feed(m, pilots, copies.i)
    m.d.comb += copies.again.eq(~phases.payload.last)
    return copies.o, phases, trials.buffered("trial_magnitudes", 4)


def mark_blocks(m: Module, build: ReceiverBuild, pilots: Stream, final_trial: Value) -> Stream:
    """The pilots of every trial, with `last` only at the end of a block's final one."""
    marked = output_of(blind.FRAMER, build).create()
    feed(m, pilots, marked, last=pilots.payload.data.segment_end & final_trial)
    return marked


def choose_trials(
    m: Module, tables: Tables, build: ReceiverBuild, pilots: Stream, bits: Stream
) -> Stream:
    """The bits of that trial of each block which gives the strongest estimate."""
    chooser, fork = add_stage(tables, Chooser(build)), Fork(m, bits)
    scored = fork.buffered("scored")
    feed(m, correlate(m, tables, build, pilots, scored, pilots.payload.last, "trial_"), chooser.i)

    held = fork.buffered("held", MAX_HYPOTHESES * build.max_pilot_length)
    choice, trial = chooser.o.payload.data, Signal(_TRIAL_BITS)
    block_end = held.payload.last & (trial == choice.last_trial)
    judged = accompany(m, "judged", held, chooser.o, until=block_end)
    with m.If(moves(judged) & judged.payload.last):
        m.d.sync += trial.eq(Mux(block_end, 0, trial + 1))
    return Fork(m, judged).buffered("chosen", when=trial == choice.hypothesis)
