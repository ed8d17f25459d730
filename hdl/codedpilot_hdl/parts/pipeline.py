"""Arithmetic on a stream, written as a straight line of steps."""

from collections.abc import Callable, Iterable
from copy import copy
from typing import cast

from amaranth import Module, Mux, Signal, Value

from .joints import feed
from .logic import flop
from .streams import Holder, Skid
from .types import Carried, ShapeLike, Stream, ValueLike, View


class Pipeline:
    """Flops between a source and a sink of frames. All steps stall together.

    `valid`, `last` and `user` are those of the beat at the current step, and follow it along.
    A `sparse` one is smaller, and stalls for a cycle after each beat that it gives.
    """

    def __init__(
        self, m: Module, source: Stream, sink: Stream, name: str = "exit", sparse: bool = False
    ) -> None:
        self._m, self._source = m, source
        # So that `enable` comes straight from a flop.
        m.submodules[f"{name}_skid"] = self._exit = (Holder if sparse else Skid)(
            sink.payload.shape()
        )
        feed(m, self._exit.o, sink)
        self.enable: Value = self._exit.i.ready
        self.valid: Value = source.valid
        self.last: Value = source.payload.last
        self.user: View = source.payload.user
        self._takes: ValueLike = 1
        self._steps = 0

    def repeat(self, last_index: Value, skipped: Value | int = 0) -> Value:
        """Turn each input beat into beats 0 to `last_index`, and return the index. Comes first.

        The low bits that are set in `skipped` stay 0, so that it goes in steps of 2, 4 or more.
        """
        index = Signal(max(len(last_index), 1))
        self._takes = index | skipped >= last_index
        with self._m.If(self.moves):
            self._m.d.sync += index.eq(Mux(self._takes, 0, (index | skipped) + 1))
        self.last = self.last & self._takes
        return index

    def step(self, *values: Value | View) -> list[Carried]:
        """Go on by one cycle, and return the values as they are there."""
        valid = Signal()
        with self._m.If(self.enable):
            self._m.d.sync += valid.eq(self.valid)
        self.valid, self._steps = valid, self._steps + 1
        self.last = flop(self._m, self.last, enable=self.enable)
        self.user = flop(self._m, self.user, enable=self.enable)
        return [cast(Carried, flop(self._m, value, enable=self.enable)) for value in values]

    def carry(self, *values: Value | View) -> Callable[[], list[Carried]]:
        """Take values along. The function that is returned gives them at whatever step it is."""
        since = self._steps

        def arrived() -> list[Carried]:
            later = cast(list[Carried], list(values))
            for _ in range(self._steps - since):
                later = [cast(Carried, flop(self._m, x, enable=self.enable)) for x in later]
            return later

        return arrived

    def abreast(self, lanes: Iterable[Callable[["Pipeline"], Value]]) -> list[Value]:
        """Start each lane from this step, and return their results at the end of the longest."""
        results = []
        for lane in lanes:
            own = copy(self)
            results.append((own, lane(own)))
        while self._steps < max(own._steps for own, _ in results):
            self.step()
        for number, (own, value) in enumerate(results):
            while own._steps < self._steps:
                (value,) = own.step(value)
            results[number] = own, value
        return [value for _, value in results]

    @property
    def moves(self) -> Value:
        """Whether a beat leaves the current step in this cycle."""
        return self.enable & self.valid

    def previous(self, value: Value, init: int = 0) -> Signal:
        """The value that the beat before this one had here."""
        kept = Signal(value.shape(), init=init)
        with self._m.If(self.moves):
            self._m.d.sync += kept.eq(value)
        return kept

    def running_sum(self, value: Value, shape: ShapeLike, ends: Value) -> Signal:
        """The sum since the last beat that `ends`, this one included. It is ready after `step`."""
        total, fresh = Signal(shape, reset_less=True), self.previous(ends, init=1)
        with self._m.If(self.moves):
            self._m.d.sync += total.eq(Mux(fresh, 0, total) + value)
        return total

    def keep(self, condition: Value) -> None:
        """Drop the beats for which `condition` is false."""
        self.valid = self.valid & condition

    def finish(self, **fields: ValueLike) -> None:
        out = self._exit.i
        self._m.d.comb += [
            self._source.ready.eq(self.enable & self._takes),
            out.valid.eq(self.valid),
            out.payload.last.eq(self.last),
            out.payload.user.eq(self.user),
            *(out.payload.data[name].eq(value) for name, value in fields.items()),
        ]
