"""Several blocks that serve one stream, and one block that serves two. Answers stay in order."""

from collections.abc import Callable, Sequence

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data

from .joints import buffered, feed
from .logic import follow
from .streams import Queue, beats, moves, starts_frame
from .types import Stream, ValueLike, View

#: Whether a beat is the last of a copy's turn.
Ends = Callable[[View], ValueLike]


def _last(beat: View) -> Value:
    return beat.last


def pooled(
    m: Module, name: str, source: Stream, copies: int, serve: Callable[[str, Stream], Stream]
) -> Stream:
    """`serve` adds a copy under a name, feeds it a stream, and returns the stream of its answers.

    The copies take frames in turn. One works on while the others have theirs only if it has room
    for a whole frame at either end.
    """
    if copies == 1:
        return serve(name, source)
    shares = deal(m, name, source, copies)
    return collect(m, name, [serve(f"{name}_{n}", share) for n, share in enumerate(shares)])


def deal(m: Module, name: str, source: Stream, copies: int, ends: Ends = _last) -> list[Stream]:
    turn = _turn(m, f"{name}_taking", source, copies, ends)
    shares = [_like(source, f"to_{name}_{n}") for n in range(copies)]
    for n, share in enumerate(shares):
        m.d.comb += [share.payload.eq(source.payload), share.valid.eq(source.valid & (turn == n))]
    m.d.comb += source.ready.eq(follow([share.ready for share in shares], turn))
    return shares


def collect(m: Module, name: str, answers: Sequence[Stream], ends: Ends = _last) -> Stream:
    result = _like(answers[0], f"from_{name}")
    turn = _turn(m, f"{name}_giving", result, len(answers), ends)
    m.d.comb += [
        result.valid.eq(follow([own.valid for own in answers], turn)),
        result.payload.eq(follow([own.payload for own in answers], turn)),
        *(own.ready.eq(result.ready & (turn == n)) for n, own in enumerate(answers)),
    ]
    return result


def shared(m: Module, urgent: Stream, other: Stream, sink: Stream, answers: Stream) -> list[Stream]:
    """Whole frames of either source go to `sink`. Returns the `answers` to each."""
    m.submodules.owners = owners = Queue(data.StructLayout({"other": 1}), 16)
    merged, granted, to_other = _like(urgent, "merged"), Signal(), Signal()
    with m.If(~granted):
        waiting = urgent.valid | other.valid
        m.d.sync += [granted.eq(waiting & owners.room), to_other.eq(~urgent.valid)]
    with m.Elif(moves(merged) & merged.payload.last):
        m.d.sync += granted.eq(0)
    m.d.comb += [
        merged.valid.eq(granted & Mux(to_other, other.valid, urgent.valid)),
        merged.payload.eq(Mux(to_other, other.payload, urgent.payload)),
        other.ready.eq(granted & to_other & merged.ready),
        urgent.ready.eq(granted & ~to_other & merged.ready),
        owners.i.valid.eq(moves(merged) & starts_frame(m, merged)),
        owners.i.payload.eq(to_other),
    ]
    feed(m, buffered(m, "merged", merged), sink)

    answers, owner = buffered(m, "answers", answers), owners.o.payload.other
    results = [_like(answers, name) for name in ("to_urgent", "to_other")]
    for n, own in enumerate(results):
        m.d.comb += [own.valid.eq(answers.valid & (owner == n)), own.payload.eq(answers.payload)]
    m.d.comb += [
        answers.ready.eq(follow([own.ready for own in results], owner)),
        owners.o.ready.eq(moves(answers) & answers.payload.last),
    ]
    return results


def _like(source: Stream, name: str) -> Stream:
    result: Stream = beats(source.payload.shape()).create(path=(name,))
    return result


def _turn(m: Module, name: str, frames: Stream, copies: int, ends: Ends) -> Signal:
    turn = Signal(range(copies), name=name)
    with m.If(moves(frames) & ends(frames.payload)):
        m.d.sync += turn.eq(Mux(turn == copies - 1, 0, turn + 1))
    return turn
