"""Joining streams. Whatever reads from a stream here also drives its `ready`."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data

from .streams import Holder, Queue, Skid, beats, frames, moves
from .types import Stream, ValueLike


def feed(m: Module, source: Stream, sink: Stream, **given: ValueLike) -> None:
    """Connect two streams. Each field of the sink is `given`, or is the source's of that name.

    The fields of a stream of frames are `last`, `user`, and `data` or the fields of that.
    """
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    offered, wanted = _fields(source), _fields(sink)
    if unknown := given.keys() - wanted.keys():
        raise TypeError(f"the sink has no field {unknown.pop()}")
    for name, field in wanted.items():
        if name not in given and (name not in offered or len(offered[name]) != len(field)):
            raise TypeError(f"the source has no field {name} of {len(field)} bits")
        m.d.comb += field.eq(given[name] if name in given else offered[name])


def _fields(source: Stream) -> dict[str, Value]:
    found = {name: source.payload[name] for name, _ in source.payload.shape()}
    if "data" in found and isinstance(layout := found["data"].shape(), data.StructLayout):
        inner = found.pop("data")
        found |= {name: inner[name] for name, _ in layout}
    return {name: Value.cast(field) for name, field in found.items()}


def select_fields(m: Module, name: str, source: Stream, **fields: Value) -> Stream:
    """The beats of `source` with only these fields, so that a queue need hold no more."""
    layout = data.StructLayout({key: value.shape() for key, value in fields.items()})
    result: Stream = beats(layout).create(path=(name,))
    feed(m, source, result, **fields)
    return result


def queued(m: Module, name: str, source: Stream, depth: int) -> Stream:
    m.submodules[f"{name}_queue"] = queue = Queue(source.payload.shape(), depth + 1)
    feed(m, source, queue.i)
    return queue.o


def buffered(m: Module, name: str, source: Stream, depth: int = 0, sparse: bool = False) -> Stream:
    """The stream behind a queue of `depth`, if any, and a skid buffer or if `sparse` a holder."""
    source = queued(m, name, source, depth) if depth else source
    m.submodules[f"{name}_skid"] = skid = (Holder if sparse else Skid)(source.payload.shape())
    feed(m, source, skid.i)
    return skid.o


def whole_frames(m: Module, name: str, source: Stream, depth: int) -> Stream:
    """The stream behind a queue that lets no frame start until all of it is in, or it is full."""
    m.submodules[f"{name}_queue"] = queue = Queue(source.payload.shape(), depth + 1)
    feed(m, source, queue.i)
    result: Stream = beats(source.payload.shape()).create(path=(name,))
    flowing, complete = Signal(name=f"{name}_flowing"), Signal(range(depth + 2))
    ended = moves(result) & result.payload.last
    m.d.sync += complete.eq(complete + (moves(source) & source.payload.last) - ended)
    m.d.sync += flowing.eq(~ended & (flowing | complete.any() | ~queue.i.ready))
    m.d.comb += [result.payload.eq(queue.o.payload), result.valid.eq(queue.o.valid & flowing)]
    m.d.comb += queue.o.ready.eq(result.ready & flowing)
    return buffered(m, name, result)


def slowly(m: Module, source: Stream, steps: int) -> tuple[Stream, Signal, Signal]:
    """The beats of `source`, each held for a cycle in which it is `new` and then for `steps`.

    Returns them, `new`, and the number of the step, which is `steps` once all are done.
    """
    new, step = Signal(init=1), Signal(range(steps + 1))
    result = source.signature.create()
    feed(m, source, result)
    m.d.comb += [result.valid.eq(~new & (step == steps)), source.ready.eq(moves(result))]
    with m.If(new):
        m.d.sync += [new.eq(~source.valid), step.eq(0)]
    with m.Elif(step != steps):
        m.d.sync += step.eq(step + 1)
    with m.Elif(result.ready):
        m.d.sync += new.eq(1)
    return result, new, step


class Fork:
    """Hands each beat of a stream to the branches that want it.

    A beat waits until all of them are ready, so their `ready` must not depend on `valid`.
    """

    def __init__(self, m: Module, source: Stream) -> None:
        self._m, self._source = m, source
        m.d.comb += source.ready.eq(1)

    def branch(self, name: str, when: ValueLike = 1) -> Stream:
        m, source, wanted = self._m, self._source, Value.cast(when)
        branch: Stream = beats(source.payload.shape()).create(path=(name,))
        m.d.comb += [branch.payload.eq(source.payload), branch.valid.eq(moves(source) & wanted)]
        with m.If(wanted & ~branch.ready):
            m.d.comb += source.ready.eq(0)
        return branch

    def buffered(
        self, name: str, depth: int = 0, when: ValueLike = 1, sparse: bool = False
    ) -> Stream:
        return buffered(self._m, name, self.branch(name, when), depth, sparse)


def accompany(
    m: Module, name: str, lead: Stream, follower: Stream, until: ValueLike, its_end: ValueLike = 1
) -> Stream:
    """The frames of `lead`, each beat with the further fields of a beat of `follower`.

    The follower moves with the lead up to `its_end`. That beat stays `until` the lead says, and
    if that comes first the rest is dropped. So the two stay in step whatever their lengths.
    """
    own, more = (_data_of(source) for source in (lead, follower))
    fields = own | {key: value for key, value in more.items() if key not in own}
    layout = data.StructLayout({key: value.shape() for key, value in fields.items()})
    both: Stream = frames(layout, lead.payload.user.shape()).create(path=(name,))
    dropping, goes_on = Signal(name=f"{name}_dropping"), Value.cast(its_end) == 0
    m.d.comb += [
        both.payload.eq(Cat(*fields.values(), lead.payload.user, lead.payload.last)),
        both.valid.eq(lead.valid & follower.valid & ~dropping),
        lead.ready.eq(both.ready & follower.valid & ~dropping),
        follower.ready.eq(dropping | moves(both) & (goes_on | until)),
    ]
    with m.If(moves(follower) & (dropping | until)):
        m.d.sync += dropping.eq(goes_on)
    return both


def _data_of(source: Stream) -> dict[str, Value]:
    members = source.payload.shape().members
    inner = source.payload.data if "data" in members else source.payload
    return {name: inner[name] for name, _ in inner.shape()}
