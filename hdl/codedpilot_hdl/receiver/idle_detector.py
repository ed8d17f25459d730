"""`fixed.idle.detect_idle`."""

from amaranth import Cat, Module, Mux, Value

from codedpilot.stages import blind

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.logic import log2
from ..parts.pipeline import Pipeline


class IdleDetector(Stage[LinkBuild]):
    """One beat for each packet: whether its samples change quadrant too seldom, or as a tone's do.

    On a link without whitening no packet is idle.
    """

    declared = blind.IDLE_DETECTOR

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, sample = Pipeline(m, self.i, self.o), self.i.payload.data.sample
        i, q = p.step(sample.i[-1], sample.q[-1])
        follows, odd = ~p.previous(p.last, init=1), p.previous(i ^ q)
        di, dq = i ^ p.previous(i), q ^ p.previous(q)
        forward, backward = Mux(odd, dq, di), Mux(odd, di, dq)
        events = (forward | backward, forward, ~forward, backward, ~backward)
        bits = log2(self.build.max_symbols) + 1
        symbols = p.running_sum(Value.cast(1), bits, p.last)
        changes, *turns = (p.running_sum(event & follows, bits, p.last) for event in events)
        (whitened,) = p.step(table.whitening(tables, p.user.slot))
        p.keep(p.last)
        eighth = symbols[3:]
        rare, whitened = p.step(Cat(changes < eighth, *(n + 3 < eighth for n in turns)), whitened)
        p.finish(idle=whitened & rare.any())
        return m
