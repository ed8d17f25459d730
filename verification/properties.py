# amaranth: UnusedElaboratable=no
"""What `formal.py` proves. Each function returns a harness, and the inputs that are left free."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from amaranth import Cat, ClockSignal, DomainRenamer, Module, Mux, Signal, Value, signed
from amaranth.hdl import Assert, Assume
from amaranth.lib import wiring

from codedpilot import Arithmetic
from codedpilot_hdl import AxiTop, Decoder, DecoderBuild, make_core
from codedpilot_hdl.decoder.lane import Lane
from codedpilot_hdl.decoder.table import CODE_FROZEN, CODE_LENGTH
from codedpilot_hdl.link.stage import COMPONENTS
from codedpilot_hdl.parts.logic import delay, flop, wire
from codedpilot_hdl.parts.repeater import Repeater
from codedpilot_hdl.parts.streams import Holder, Queue, Skid, moves
from codedpilot_hdl.parts.words import round_shift, saturate
from codedpilot_hdl.registry import core_class

Harness = tuple[Module, list[Signal]]


class Proof(NamedTuple):
    harness: Callable[[], Harness]
    #: "prove" is induction, which holds for all time; "bmc" covers `depth` cycles from reset.
    mode: str = "prove"
    depth: int = 4
    #: Leading cycles in which nothing is asserted.
    skip: int = 0


def around(design: Any) -> Harness:
    m = Module()
    m.submodules.design = design
    ports = design.signature.flatten(design)
    return m, [Value.cast(value) for _, member, value in ports if member.flow == wiring.In]


def clamp(value: Value, bits: int) -> Value:
    limit = (1 << bits - 1) - 1
    return Mux(value > limit, limit, Mux(value < -limit, -limit, value))


def lanes() -> Harness:
    """At every width, a lane is f or g of `polar.rules`, and `hard` is the result's sign."""
    m, free = Module(), []
    for bits in range(3, 9):
        inner, inputs = around(lane := Lane(bits))
        m.submodules += inner
        free += inputs
        a, b, result = (
            Mux(x.negative, -x.magnitude, x.magnitude) for x in (lane.a, lane.b, lane.result)
        )
        least = Mux(abs(a) < abs(b), abs(a), abs(b))
        f = Mux((a < 0) == (b < 0), least, -least)
        g = clamp(Mux(lane.left_bit, b - a, b + a), bits)
        m.d.comb += [Assert(result == Mux(lane.right, g, f)), Assert(lane.hard == (result < 0))]
    return m, free


def words() -> Harness:
    """Saturation and rounding are those of `fixed.words`."""
    m, value = Module(), Signal(signed(24))
    for bits in range(3, 19):
        m.d.comb += Assert(saturate(value, bits) == clamp(value, bits))
        m.d.comb += Assert(round_shift(value, bits) == (value + (1 << bits - 1)) >> bits)
    return m, [value]


def holds(m: Module, valid: Value, ready: Value, payload: Any) -> Value:
    """The rule of a stream: a beat that is offered stays, unchanged, until it is taken."""
    beat = Value.cast(payload)
    return ~delay(m, valid & ~ready) | valid & (beat == flop(m, beat))


def handshake(make: Callable[[], Any]) -> Harness:
    """If the input keeps the rule the output does, whatever the data and the tables hold."""
    m, free = around(design := make())
    for claim, side in ((Assume, design.i), (Assert, design.o)):
        m.d.comb += claim(holds(m, side.valid, side.ready, side.payload))
    return m, free


def register_port() -> Harness:
    """AXI4-Lite answers keep the rule, and there is exactly one for each access."""
    top = AxiTop(_small("decoder", lanes=2))
    m, free = around(DomainRenamer("inner")(top))  # it makes a domain of its own, from `aclk`
    m.d.comb += top.aclk.eq(ClockSignal())
    free = [signal for signal in free if signal is not top.aclk]

    def port(name: str) -> Any:
        return getattr(top, f"s_axil_{name}")

    for request in ("aw", "w", "ar"):
        m.d.comb += Assume(holds(m, port(f"{request}valid"), port(f"{request}ready"), 0))
    m.d.comb += [Assume(top.aresetn), Assert(port("awready") == port("wready"))]
    for request, answer, payload in (
        ("aw", "b", port("bresp")),
        ("ar", "r", Cat(port("rresp"), port("rdata"))),
    ):
        valid, ready = port(f"{answer}valid"), port(f"{answer}ready")
        owed = Signal(2)
        taken = port(f"{request}valid") & port(f"{request}ready")
        m.d.sync += owed.eq(owed + taken - (valid & ready))
        m.d.comb += [Assert(holds(m, valid, ready, payload)), Assert(owed == valid)]
    return m, free


def keeps_moving(m: Module, buffer: Any, empty: Value) -> Value:
    """At least once in three cycles it offers a beat, or is empty and would take one."""
    stuck = ~buffer.o.valid & ~(empty & buffer.i.ready)
    return ~(stuck & delay(m, stuck) & delay(m, stuck, 2))


def in_order(make: Callable[[], Any]) -> Harness:
    """Beats that go in numbered come out so, and soon: none is lost, doubled or overtaken."""
    m, free = around(design := make())
    sent, due = Signal(4), Signal(4)
    m.d.sync += [sent.eq(sent + moves(design.i)), due.eq(due + moves(design.o))]
    m.d.comb += [
        Assume(design.i.payload == sent),
        Assert(~design.o.valid | (design.o.payload == due) & (due != sent)),
        Assert(keeps_moving(m, design, due == sent)),
    ]
    return m, free


def repeats() -> Harness:
    """Numbered beats come out in order, and a run starts over just when `again` says so."""
    m, free = around(design := Repeater(5, 4, lambda beat: beat[4]))
    sent, due, start = Signal(4), Signal(4), Signal(4)
    m.d.sync += sent.eq(sent + moves(design.i))
    with m.If(moves(design.o)):
        m.d.sync += due.eq(due + 1)
        with m.If(design.o.payload[4]):
            m.d.sync += [count.eq(Mux(design.again, start, due + 1)) for count in (due, start)]
    m.d.comb += [
        Assume(design.i.payload[:4] == sent),
        Assert(~design.o.valid | (design.o.payload[:4] == due) & (due != sent)),
        Assume((due != sent) | ((sent - start)[:4] < 4)),  # a run fits the depth
        Assert(keeps_moving(m, design, due == sent)),
    ]
    return m, free


def decoder_finishes(deadline: int) -> Harness:
    """One frame is answered in time, whatever its LLRs, slot and length and the frozen set.

    The code has up to 16 bits, and the frame up to 8 beats.
    """
    nodes = dict.fromkeys(("rate1_size", "repetition_size", "parity_size"), 4)
    arithmetic = Arithmetic(llr_bits=3, decoder_bits=3, **nodes)
    m, free = around(
        core := Decoder(DecoderBuild(arithmetic=arithmetic, lanes=4, max_length=64, codes=2))
    )
    bus, cycle = core.bus, Signal(range(deadline + 1))
    sent, answered = Signal(), Signal()
    m.d.sync += [
        cycle.eq(cycle + 1),
        sent.eq(sent | moves(core.i) & core.i.payload.last),
        answered.eq(answered | moves(core.o) & core.o.payload.last),
    ]
    beats = Signal(3)
    m.d.sync += beats.eq(beats + moves(core.i))
    loading = wire(m, cycle < 8)
    m.d.comb += [
        Assume(bus.address == Mux(cycle < 4, CODE_FROZEN.address(), CODE_LENGTH.address())),
        Assume(bus.write == loading & (cycle[:2] == 3)),
        Assume((cycle < 4) | (bus.write_data <= 16)),
        Assume((cycle < 5) | (bus.write_data == flop(m, bus.write_data))),
        Assume(core.i.valid == ~loading & ~sent),
        Assume((beats != 7) | core.i.payload.last),
        Assume(core.o.ready),
        Assert((cycle < deadline) | answered),
    ]
    return m, free


def _stage(name: str, core: str) -> Any:
    return COMPONENTS[name](_small(core).build)


def _small(name: str, **parameters: int) -> Any:
    sizes = {"max_length": 64} | ({} if name.endswith("decoder") else _SMALL_LINK)
    sizes |= {"max_symbols": 128, "filter_lanes": 2} if name.startswith("radio") else {}
    return make_core(name, None, **sizes | parameters)


_SMALL_LINK = {"links": 2, "max_symbols": 32, "max_pilot_symbols": 16, "max_coded_bits": 64}
_STREAMS: dict[str, Callable[[], Any]] = {
    "skid": partial(Skid, 4),
    "holder": partial(Holder, 4),
    "queue": partial(Queue, 4, 4),
    "repeater": partial(Repeater, 4, 4, lambda beat: beat[0]),
    **{
        name: partial(_stage, name, core)
        for core in ("receiver", "transmitter", "radio-receiver", "radio-transmitter")
        for name in core_class(core).stages
    },
    "decoder": partial(_small, "decoder", lanes=2),
    "list_decoder": partial(_small, "decoder", lanes=2, list_size=2),
    "adaptive_decoder": partial(_small, "decoder", lanes=2, list_size=2, adaptive=1),
    "decoder_pool": partial(_small, "decoder", lanes=2, engines=2),
    "nr_decoder": partial(_small, "nr-decoder", lanes=2, list_size=1, codes=2),
    "nr_list_decoder": partial(_small, "nr-decoder", lanes=2, list_size=2, codes=2),
    "in_band": lambda: _small("transmitter", in_band=1).outside(),
    "receiver": partial(_small, "receiver", lanes=2, refined=1),
    "retrying_receiver": partial(_small, "receiver", lanes=2, refined=1, retries=1),
    "transmitter": partial(_small, "transmitter"),
    "transmitter_pool": partial(_small, "transmitter", engines=2),
}
_DEADLINE = 72
PROOFS = {
    "lanes": Proof(lanes, depth=1),
    "words": Proof(words, depth=1),
    **{f"handshake_{name}": Proof(partial(handshake, make)) for name, make in _STREAMS.items()},
    # Its last step takes 13 cycles, which induction must see whole.
    "handshake_timing_estimator": Proof(partial(handshake, _STREAMS["timing_estimator"]), depth=16),
    "register_port": Proof(register_port, "bmc", 24),
    "order_skid": Proof(partial(in_order, _STREAMS["skid"]), "bmc", 20),
    "order_holder": Proof(partial(in_order, _STREAMS["holder"]), "bmc", 20),
    "order_queue": Proof(partial(in_order, _STREAMS["queue"]), "bmc", 16),
    "order_repeater": Proof(repeats, "bmc", 14),
    "decoder_finishes": Proof(
        partial(decoder_finishes, _DEADLINE), "bmc", _DEADLINE + 1, _DEADLINE
    ),
}
