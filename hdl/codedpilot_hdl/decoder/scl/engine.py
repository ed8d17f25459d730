"""CRC-aided list decoding of the frames that the loader holds."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ...bus.registers import BUS, Bus
from ...bus.tables import Tables
from ...parts.logic import delay, flop, follow, record
from ...parts.streams import beats
from ...parts.types import Stream
from ..build import DecoderBuild
from ..checker import terms_layout
from ..datapath import Datapath
from ..loader import RootPort, root_port
from ..parity_checks import ParityChecks
from ..scanner import leaf_layout
from ..sums import PartialSums, pointer_layout
from .history import LIST_STREAM, History
from .paths import Paths
from .serial.datapath import SerialDatapath
from .serial.paths import SerialPaths


class ListEngine(wiring.Component):
    """Leaves, LLRs and each frame's CRC in, the information bytes of the chosen path out.

    All paths take the same steps: abreast, with lanes and RAM of their own, or in a `serial` build
    in turn. A split copies no LLR and no partial sum, only the pointers that say whose they are.
    """

    leaves: Stream
    root: RootPort
    checks: Stream
    bus: Bus
    o: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "leaves": In(beats(leaf_layout(build))),
                "root": Out(root_port(build)),
                "checks": In(beats(terms_layout(build))),
                "bus": In(BUS),
                "o": Out(LIST_STREAM),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        history = Tables(m, self.bus, build.codes).add("history", History(build))
        datapath = (self._in_turn if build.serial else self._abreast)(m, history)
        wiring.connect(m, wiring.flipped(self.leaves), datapath.leaves)
        wiring.connect(m, wiring.flipped(self.root), datapath.root)
        wiring.connect(m, wiring.flipped(self.checks), history.checks)
        wiring.connect(m, history.o, wiring.flipped(self.o))

        recorded = Signal(range(3))  # frames that have ended and are not yet answered
        m.d.sync += recorded.eq(recorded + self.root.release - history.freed)
        m.d.comb += datapath.room.eq(recorded < 2)
        return m

    def _in_turn(self, m: Module, history: History) -> SerialDatapath:
        m.submodules.datapath = datapath = SerialDatapath(self._build)
        m.submodules.paths = paths = SerialPaths(self._build)
        wiring.connect(m, paths.leaf, history.leaf)
        m.d.comb += [
            paths.step.eq(datapath.done),
            paths.llr.eq(datapath.leaf_llr),
            datapath.resume.eq(paths.resume),
            datapath.origins.eq(paths.leaf.payload.origins),
            datapath.codewords.eq(paths.leaf.payload.codewords),
            history.end.eq(paths.end),
            history.refusal.eq(flop(m, datapath.done.refusal, enable=datapath.done.end)),
            history.metrics.eq(paths.metrics),
        ]
        return datapath

    def _abreast(self, m: Module, history: History) -> Datapath:
        build = self._build
        m.submodules.datapath = datapath = Datapath(build)
        m.submodules.sums = sums = PartialSums(build)
        m.submodules.paths = paths = Paths(build)
        fetching, done = datapath.fetching, datapath.done

        pointers = record(build.per_path(pointer_layout(build)))
        for path, (own, parent) in enumerate(zip(pointers, paths.parents, strict=True)):
            with m.If(paths.splitting):
                m.d.sync += own.eq(follow(pointers, parent))
            with m.Elif(fetching.compute):
                m.d.sync += own[fetching.level].eq(path)
            m.d.comb += datapath.sources[path].eq(follow(list(own)[1:], fetching.level))

        entry = history.leaf.payload
        m.d.comb += [
            datapath.left_bits.eq(sums.left_bits),
            sums.step.eq(fetching),
            sums.pointers.eq(pointers),
            sums.codewords.eq(paths.codewords),
            paths.step.eq(datapath.executing),
            paths.llrs.eq(datapath.leaf_llrs),
            history.leaf.valid.eq(done.decide & (done.kind != Kind.RATE0)),
            entry.codewords.eq(paths.codewords),
            entry.origins.eq(paths.origins),
            entry.kind.eq(done.kind),
            entry.level.eq(done.level),
            history.end.eq(delay(m, done.end)),
            history.refusal.eq(flop(m, done.refusal)),
            history.metrics.eq(paths.metrics),
        ]
        if build.nr:
            m.submodules.parity_checks = checks = ParityChecks(build)
            m.d.comb += [
                checks.decided.eq(done),
                checks.bits.eq(Cat(codeword[0] for codeword in paths.codewords)),
                checks.origins.eq(paths.origins),
                checks.asking.eq(datapath.executing),
                paths.expected.eq(checks.expected),
            ]
        return datapath
