"""Decoding each pilot at several phases. A *trial* is one block at one of them."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed

from codedpilot.link.receiver import MAX_HYPOTHESES

from ..link import table
from ..link.build import LinkBuild, complex_word
from ..link.stage import Stage
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.repeater import Repeater
from ..parts.streams import accompany, buffered, feed, fork, moves, project
from .blind import radius_bits

_TRIAL_BITS = log2(MAX_HYPOTHESES)


class Hypotheses(Stage):
    """A block's phase and magnitude in, as one beat; those of each of its trials out."""

    def __init__(self, build: LinkBuild) -> None:
        fields = {"phase": signed(build.arithmetic.angle_bits), "magnitude": radius_bits(build)}
        super().__init__(build, fields, fields)

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        block = self.i.payload.data
        trial = p.repeat(tables.setting(table.HYPOTHESES, _TRIAL_BITS, p.user.slot))
        offset = trial[::-1] << self.arithmetic.angle_bits - 5  # PHASE_OFFSETS: the bits reversed
        p.finish(phase=block.phase + offset, magnitude=block.magnitude)
        return m


class Chooser(Stage):
    """The estimate of each trial of a block in; one beat out, naming the first strongest."""

    def __init__(self, build: LinkBuild) -> None:
        takes = {"estimate": complex_word(build.arithmetic.estimate_bits)}
        super().__init__(build, takes, {"hypothesis": _TRIAL_BITS, "last_trial": _TRIAL_BITS})

    def elaborate(self, platform: Any) -> Module:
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
    m: Module, stage: Hypotheses, pilots: Any, phases: Any, magnitudes: Any
) -> tuple[Any, Any, Any]:
    """The three streams, with every block once for each trial. `last` of a phase ends a block."""
    feed(
        m, accompany(m, phases, Value.cast(1), magnitudes), stage.i,
        phase=phases.payload.data.phase, magnitude=magnitudes.payload.data.magnitude,
    )  # fmt: skip
    phases, magnitudes = fork(m, stage.o, 1, 1)
    phases, depth = buffered(m, phases), 2 * stage.build.max_pilot_symbols
    m.submodules.trials = copies = Repeater(
        pilots.payload.shape(), depth, lambda beat: beat.data.segment_end
    )
    feed(m, pilots, copies.i)
    m.d.comb += copies.again.eq(~phases.payload.last)
    return copies.o, phases, buffered(m, magnitudes, 4)


def keep_chosen(m: Module, chooser: Chooser, bits: Any) -> Any:
    """Hold the bits of a block's trials until the choice is made, then drop all but its own."""
    bits = buffered(m, bits, MAX_HYPOTHESES * chooser.build.max_pilot_length)
    choice, trial = chooser.o.payload.data, Signal(_TRIAL_BITS)
    block_end = bits.payload.last & (trial == choice.last_trial)
    both = accompany(m, bits, block_end, chooser.o)
    with m.If(moves(both) & both.payload.last):
        m.d.sync += trial.eq(Mux(block_end, 0, trial + 1))
    (kept,) = fork(m, both, trial == choice.hypothesis)
    return buffered(m, kept)


def mark_blocks(m: Module, pilots: Any, final_trial: Value) -> Any:
    """The pilots of every trial, with `last` only at the end of a block's final one."""
    beat, block_end = Signal.like(pilots.payload), pilots.payload.data.segment_end & final_trial
    m.d.comb += [beat.eq(pilots.payload), beat.last.eq(block_end)]
    return project(m, pilots, beat)
