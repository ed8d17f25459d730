# amaranth: UnusedElaboratable=no
"""The decoder core under Verilator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator

from codedpilot import Arithmetic, InputError, nr
from codedpilot.fixed.decoder import rules
from codedpilot.polar.scl import Paths
from codedpilot.vectors import load_vectors
from codedpilot_hdl import Decoder, DecoderBuild, make_core
from codedpilot_hdl.decoder.lane import Lane
from codedpilot_hdl.decoder.table import CODE_FROZEN, CODE_LENGTH
from codedpilot_hdl.decoder.workloads import code_workload
from codedpilot_tb import Mismatch, cosimulate
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import random_script
from codedpilot_tb.script import Check, Load, Traffic
from support import SETS, SMALL_SET, slow_among

BIT_BY_BIT = Arithmetic(rate1_size=1, repetition_size=1, parity_size=1, llr_bits=8, decoder_bits=8)
UNEVEN = Arithmetic(
    llr_bits=4,
    decoder_bits=4,
    rate1_size=32,
    repetition_size=4,
    parity_size=8,
    metric_bits=4,
    rate1_splits=3,
)
LONG_NODES = Arithmetic(llr_bits=4, decoder_bits=5, rate1_size=32, parity_size=4)
SHORT_NODES = replace(UNEVEN, rate1_size=4, parity_size=4, parity_splits=3)
BUILDS = {
    "default": {},
    "128 lanes": {"lanes": 128, "llrs_per_beat": 32, "node_levels_per_cycle": 4},
    "speculation": {"arithmetic": LONG_NODES, "lanes": 16, "max_length": 256, "speculation": 3},
    "bit by bit": {"arithmetic": BIT_BY_BIT, "lanes": 2, "max_length": 64, "llrs_per_beat": 1},
    "uneven nodes": {
        "arithmetic": UNEVEN,
        "lanes": 8,
        "max_length": 256,
        "node_levels_per_cycle": 1,
    },
    "list 2, bit by bit": {"arithmetic": BIT_BY_BIT, "list_size": 2, "lanes": 32, "max_length": 64},
    "list 4, narrow metrics": {"arithmetic": UNEVEN, "list_size": 4, "lanes": 4, "max_length": 256},
    "list 8": {"list_size": 8, "lanes": 8},
    "adaptive pool": {
        "list_size": 2,
        "adaptive": True,
        "lanes": 4,
        "sc_lanes": 8,
        "engines": 3,
        "max_length": 256,
    },
    "serial": {"list_size": 8, "serial": True, "lanes": 16},
    "serial pool, short nodes": {
        "arithmetic": SHORT_NODES,
        "list_size": 8,
        "serial": True,
        "engines": 2,
        "lanes": 8,
        "max_length": 64,
    },
}


@pytest.mark.parametrize("name", slow_among(BUILDS, "128 lanes"))
def test_random_codes_with_stalls_bad_frames_and_resets(name):
    core = Decoder(DecoderBuild(**BUILDS[name]))
    outcome = run_script(core, random_script(core, 300, seed=1))
    assert outcome.mismatches == [] and outcome.frames > 300


@pytest.mark.parametrize("directory", SETS, ids=lambda path: path.name)
def test_golden_vectors(directory):
    vectors = load_vectors(directory)
    outcome = cosimulate(make_core("decoder", vectors.link), vectors)
    assert outcome.mismatches == [] and outcome.frames > 2 * vectors.frames


@pytest.mark.parametrize(("name", "cycles"), [("default", 359), ("list 8", 1330), ("serial", 4915)])
def test_cycles_per_frame_are_as_documented(name, cycles):
    core = Decoder(DecoderBuild(**BUILDS[name]))
    rng, frozen = np.random.default_rng(0), nr.frozen_set(1024, 512)
    writes, exchanges = code_workload(core.build, rng, 0, frozen, 8, "crc11")
    # For a list, the slowest frame is one in which no path passes the CRC.
    slowest = next(exchange for exchange in exchanges if exchange.status[-1].values == (0,))
    outcome = run_script(core, [Load(writes), Traffic([slowest] * 8)])
    assert outcome.mismatches == [] and outcome.cycles_per_frame == cycles


def test_a_mismatch_is_found_and_named():
    core, vectors = Decoder(DecoderBuild()), load_vectors(SMALL_SET)
    writes, exchanges = core.golden(vectors)
    (words,) = exchanges[2].data
    wrong = [*words.values[:9], 1 - words.values[9], *words.values[10:]]
    planted = replace(exchanges[2], data=[replace(words, values=tuple(wrong))])
    outcome = run_script(core, [Load(writes), Traffic([exchanges[0], planted])])
    assert outcome.mismatches == [Mismatch("0", "data_decoded", 9, wrong[9], words.values[9])]


def test_bad_register_accesses_are_refused_and_change_nothing():
    core, vectors = Decoder(DecoderBuild()), load_vectors(SMALL_SET)
    writes, exchanges = core.golden(vectors)
    bad = [(CODE_LENGTH.address(0), length) for length in (2, 100, 2048)]
    bad += [(CODE_FROZEN.address(8, 0), 0), (CODE_FROZEN.address(0, 0) + 0x80000, 0), (0, 1)]
    script = [
        Load(writes),
        Load(bad, refused=True),
        Check(CODE_LENGTH.address(0), None),
        Traffic(exchanges),
    ]
    assert run_script(core, script).mismatches == []


def test_a_lane_equals_its_specification_for_all_inputs():
    lane, spec = Lane(4), rules(Arithmetic(llr_bits=4, decoder_bits=4))

    def value(word):
        return -(word & 7) if word & 8 else word

    async def bench(context):
        for a, b, right, left_bit in itertools.product(range(16), range(16), (0, 1), (0, 1)):
            ports = (lane.a.as_value(), lane.b.as_value(), lane.right, lane.left_bit)
            for port, word in zip(ports, (a, b, right, left_bit), strict=True):
                context.set(port, word)
            pair = np.array([value(a), value(b)])
            (expected,) = spec.right(pair, left_bit) if right else spec.left(pair)
            assert value(context.get(lane.result.as_value())) == expected
            assert context.get(lane.hard) == (expected < 0)

    simulator = Simulator(lane)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: DecoderBuild(lanes=24), "lanes must be a power of two"),
        (lambda: DecoderBuild(list_size=16), "list_size"),
        (lambda: DecoderBuild(adaptive=True), "needs a list_size"),
        (lambda: DecoderBuild(engines=9), "engines"),
        (lambda: DecoderBuild(list_size=4, serial=True), "needs list_size = 8"),
        (lambda: DecoderBuild(list_size=8, serial=True, lanes=8), "at least 16 lanes"),
        (lambda: DecoderBuild(arithmetic=Arithmetic(parity_size=64)), "parity_size = 64"),
        (lambda: make_core("decoder", lane=8), "did you mean 'lanes'"),
        (lambda: make_core("decoder", max_length=64).writes(0, np.zeros(128)), "max_length = 64"),
    ],
)
def test_limits_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_random_frames_reach_the_corners_of_list_decoding(monkeypatch):
    seen, split = set(), Paths._split

    def watch(paths, cost0, cost1):
        before = paths.metrics
        choices = split(paths, cost0, cost1)
        if (before < 255).all():  # every path is a real one by now
            seen.update(["saturated"] * bool((before + cost1 > 255).any()))
            seen.update(["tied"] * bool((np.diff(paths.metrics) == 0).any()))
        return choices

    monkeypatch.setattr(Paths, "_split", watch)
    core, rng = make_core("decoder", list_size=4), np.random.default_rng(0)
    workload = code_workload(core.build, rng, 0, nr.frozen_set(256, 100), 40, "crc11")
    assert seen == {"saturated", "tied"}
    assert {exchange.status[1].values for exchange in workload.exchanges} == {(0,), (1,)}
