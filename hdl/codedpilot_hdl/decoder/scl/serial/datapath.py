"""The way from the root of the tree to each leaf, for one path in each cycle."""

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ....parts.logic import flop, follow, log2, record, wire
from ....parts.ram import Ram
from ....parts.streams import beats
from ....parts.types import Stream, View
from ...build import DecoderBuild, llr_word
from ...lane import Lane
from ...loader import RootPort, root_port
from ...scanner import leaf_layout
from ...sequencer import Sequencer, step_layout
from ...store import read_row, second_half, store_depth, widen, write_place
from ...sums import PartialSums, pointer_layout


class SerialDatapath(wiring.Component):
    """Takes each step once for every path. A pointer is then only part of an address.

        cycle    0          1            2          3           4
        step     issued     addressing   fetching   executing   done
                 pointers   RAM reads    operands   f or g      RAM writes, `leaf_llr`
                 `origins`               `codewords`

    A path's next step is 8 cycles away, so nothing is forwarded. After a leaf that splits, and
    after a frame's end, nothing is issued until the cycle after `resume`.
    """

    leaves: Stream
    root: RootPort
    room: Signal
    resume: Signal
    origins: View
    codewords: View
    done: View
    leaf_llr: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "leaves": In(beats(leaf_layout(build))),
                "root": Out(root_port(build)),
                "room": In(1),
                "resume": In(1),
                "origins": In(build.per_path(log2(build.list_size))),
                "codewords": In(build.per_path(build.node_size)),
                "done": Out(step_layout(build)),
                "leaf_llr": Out(llr_word(build.arithmetic.decoder_bits, build.node_size)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        issued, pointers = self._issue(m)
        addressing, fetching, executing = (record(step_layout(build)) for _ in range(3))
        m.d.sync += [addressing.eq(issued), fetching.eq(addressing), executing.eq(fetching)]
        m.d.sync += self.done.eq(executing)

        m.submodules.sums = sums = PartialSums(build)
        frozen = flop(m, fetching.kind == Kind.RATE0, enable=fetching.decide)
        m.d.comb += [
            sums.step.eq(addressing),
            sums.pointers[0].eq(pointers),
            sums.codewords[0].eq(Mux(frozen, 0, follow(self.codewords, fetching.path))),
            self.root.row.eq(addressing.word),
            self.root.release.eq(issued.end),
        ]

        bits = build.arithmetic.decoder_bits
        result, left_bits = record(llr_word(bits, build.lanes), True), flop(m, sums.left_bits[0])
        m.d.comb += self.leaf_llr.eq(result)
        row = flop(m, read_row(build, issued), range(store_depth(build)))
        read = wire(m, Cat(row, follow(list(pointers)[1:], addressing.level)))
        place, operands = flop(m, write_place(m, build, executing)), []
        for half, value in (("a", result), ("b", second_half(m, result, executing.level))):
            ram = Ram(m, f"half_{half}", bits * build.lanes, 1 << len(read), in_blocks=True)
            ram.write(Cat(place.row, self.done.path), value, place[half])
            root = widen(getattr(self.root, half), bits)
            operands.append(flop(m, Mux(fetching.from_root, root, ram.read(read)), result.shape()))

        for i, (a, b) in enumerate(zip(*operands, strict=True)):
            m.submodules[f"lane_{i}"] = lane = Lane(bits)
            m.d.comb += [lane.a.eq(a), lane.b.eq(b), lane.right.eq(executing.right)]
            m.d.comb += lane.left_bit.eq(left_bits[i])
            m.d.sync += result[i].eq(lane.result)
        return m

    def _issue(self, m: Module) -> tuple[View, View]:
        """The step with its path, which `decide`s with the last. Then that path's pointers."""
        path, advance, halted = Signal(log2(self._build.list_size)), Signal(), Signal()
        sequencer = Sequencer(self._build)
        m.submodules.sequencer = EnableInserter(advance)(sequencer)
        step, issued = sequencer.step, record(step_layout(self._build))
        # Until a frame's first leaf all paths are alike, and the first works for them. The others
        # join in each node's last word, which gives its result time to reach the RAM.
        alike, inherits = Signal(init=1), Signal()
        m.d.comb += [
            advance.eq(~halted & (~step.compute | path.all() | alike & ~step.last_word)),
            sequencer.i.valid.eq(self.leaves.valid),
            sequencer.i.payload.eq(self.leaves.payload),
            self.leaves.ready.eq(sequencer.i.ready & advance),
            sequencer.loaded.eq(self.root.loaded),
            sequencer.refusal.eq(self.root.refusal),
            sequencer.room.eq(self.room),
            issued.eq(step),
            issued.path.eq(path),
            issued.compute.eq(step.compute & ~halted),
            issued.decide.eq(step.decide & advance),
            issued.end.eq(step.end & ~halted),
        ]
        splits, stepped = issued.decide & (step.kind != Kind.RATE0), issued.compute & advance
        m.d.sync += [
            path.eq(Mux(advance, 0, path + issued.compute)),
            halted.eq(splits | issued.end | halted & ~self.resume),
            alike.eq(issued.end | alike & ~issued.decide),
            inherits.eq(splits | inherits & ~stepped),
        ]
        origin = Mux(alike, 0, Mux(inherits, follow(self.origins, path), path))
        return issued, self._point(m, issued, origin, stepped)

    def _point(self, m: Module, step: View, origin: Value, stepped: Value) -> View:
        """A step copies each path's pointers from its `origin` in one bank to the other bank."""
        layout, bank = pointer_layout(self._build), Signal()
        m.d.sync += bank.eq(bank ^ stepped)
        ram = Ram(m, "pointers", layout.size, 2 * self._build.list_size)
        old = wire(m, ram.read_now(Cat(origin, bank)), layout)
        new = Cat(Mux(step.level == level, step.path, own) for level, own in enumerate(old))
        ram.write(Cat(step.path, ~bank), new, step.compute)
        return flop(m, old)
