"""Adaptive decoding: SC on every frame, and the list on those that fail their CRC."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream

from ..parts.crc import REMAINDER_BITS, advance_crc
from ..parts.logic import flop, wire
from ..parts.streams import buffered, feed, fork, moves, project, starts_frame
from .build import DecoderBuild
from .scl.history import CHECK

#: Frames that may wait for their verdict, or for the list decoder.
_BACKLOG = 4


def join_adaptive(
    m: Module,
    build: DecoderBuild,
    source: Any,
    check: Any,
    allowed: Value,
    quick: Any,
    careful: Any,
) -> Any:
    """Send `source` through two decoders, and return the stream of answers, in order.

    `check` and `allowed` go with a frame's first beat: its CRC, and whether SC's answer may stand.
    """
    to_quick, to_keep, to_judge = fork(
        m, source, 1, _within_limit(m, build, source), starts_frame(m, source)
    )
    to_quick = buffered(m, to_quick)
    feed(m, to_quick, quick.i, user=to_quick.payload.user.slot)
    kept = buffered(m, to_keep, _BACKLOG * build.max_length // build.beat)
    terms = data.StructLayout({"check": CHECK, "allowed": 1})
    judging = buffered(m, project(m, to_judge, wire(m, Cat(check, allowed), terms)), 2 * _BACKLOG)

    to_hold, to_check = fork(m, quick.o, 1, 1)
    held = buffered(m, to_hold, _BACKLOG * build.max_length // 8)
    verdicts = _judge(m, buffered(m, to_check), judging)
    for_input, for_output = (
        buffered(m, branch, 2 * _BACKLOG) for branch in fork(m, verdicts, 1, 1)
    )

    # The kept LLRs of a frame go on to the list decoder, or are dropped.
    m.d.comb += [
        careful.i.valid.eq(kept.valid & for_input.valid & ~for_input.payload),
        careful.i.payload.eq(kept.payload),
        kept.ready.eq(for_input.valid & (for_input.payload | careful.i.ready)),
        for_input.ready.eq(moves(kept) & kept.payload.last),
    ]

    # SC's answer goes out, or is dropped and the list decoder's goes out after it.
    answers, dropped = careful.o.signature.create(), Signal()
    with m.If(dropped):
        feed(m, careful.o, answers)
        m.d.sync += dropped.eq(~(moves(answers) & answers.payload.last))
    with m.Elif(for_output.valid):
        stands, byte = for_output.payload, held.payload
        m.d.comb += [
            answers.valid.eq(held.valid & stands),
            answers.payload.eq(Cat(byte.data, byte.user, byte.user.as_value() == 0, byte.last)),
            held.ready.eq(answers.ready),
            for_output.ready.eq(moves(held) & byte.last),
        ]
        m.d.sync += dropped.eq(for_output.ready & ~stands)
    return buffered(m, answers)


def _within_limit(m: Module, build: DecoderBuild, source: Any) -> Value:
    """Of a frame that is too long, only the first beats and the last need be kept."""
    count = Signal(range(build.max_length // build.beat + 1))
    with m.If(moves(source)):
        m.d.sync += count.eq(Mux(source.payload.last, 0, count + ~count[-1]))
    return ~count[-1] | source.payload.last


def _judge(m: Module, answer: Any, judging: Any) -> Any:
    """One flag for each answer of SC: whether it stands. A refusal does."""
    verdicts, remainder, running = stream.Signature(1).create(), Signal(REMAINDER_BITS), Signal()
    terms = judging.payload
    refused = flop(m, answer.payload.user.as_value().any(), enable=moves(answer))
    m.d.comb += [
        answer.ready.eq(running),
        verdicts.payload.eq(refused | terms.allowed & (remainder == 0)),
        judging.ready.eq(moves(verdicts)),
    ]
    with m.If(moves(answer)):
        m.d.sync += remainder.eq(advance_crc(terms.check.crc, remainder, answer.payload.data))
        m.d.sync += [running.eq(~answer.payload.last), verdicts.valid.eq(answer.payload.last)]
    with m.Elif(moves(verdicts)):
        m.d.sync += verdicts.valid.eq(0)
    with m.Elif(~running & ~verdicts.valid & judging.valid):
        m.d.sync += [running.eq(1), remainder.eq(terms.check.seed)]
    return verdicts
