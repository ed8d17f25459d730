# amaranth: UnusedElaboratable=no
"""The receiver and the transmitter under Verilator."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benches import BENCHES
from benches import SMALL_LINKS as SMALL
from codedpilot import Arithmetic, InputError, Link, Receiver, fixed
from codedpilot.fixed.idle import detect_idle
from codedpilot.fixed.words import wrap
from codedpilot.vectors import generate_vectors, load_vectors
from codedpilot_hdl import ReceiverBuild, ReceiverCore, make_core
from codedpilot_hdl.bus.common import Refusal
from codedpilot_hdl.exchange import Exchange, Words, pack
from codedpilot_hdl.link import table
from codedpilot_hdl.link.random_links import random_tones
from codedpilot_hdl.registry import core_class
from codedpilot_tb import cosimulate
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import random_script, refused, replay_gently
from codedpilot_tb.script import Load, Traffic
from support import REFINED_SET, ROOT, WHITENED_SET, example, gaussian, slow_among

NARROW = Arithmetic(
    sample_bits=8, headroom_bits=1, cordic_iterations=6, cordic_guard_bits=0, angle_bits=8,
    estimate_bits=7, llr_bits=4, llr_range=32, decoder_bits=5,
)  # fmt: skip
WIDE = Arithmetic(
    sample_bits=16, headroom_bits=4, cordic_iterations=16, cordic_guard_bits=4, angle_bits=18,
    estimate_bits=18, llr_bits=8, llr_range=1, decoder_bits=8,
)  # fmt: skip
CORES = {
    "receiver": lambda: make_core("receiver"),
    "small transmitter": lambda: make_core(
        "transmitter", example(arithmetic=WIDE), **SMALL, max_bits_per_symbol=4, engines=3
    ),
    "pooled": lambda: make_core("receiver", **SMALL, lanes=8, engines=2, llrs_per_cycle=4),
    # A refined build has every stage of the plain one, and is sent "paper" links too.
    "narrow": lambda: make_core(
        "receiver", example(arithmetic=NARROW), **SMALL, lanes=2, max_bits_per_symbol=6, refined=1
    ),
    "wide": lambda: make_core(
        "receiver", example(arithmetic=WIDE), **SMALL, lanes=4, max_blocks=8, refined=1
    ),
}
both_cores = pytest.mark.parametrize("name", ["receiver", "transmitter"])


@pytest.mark.parametrize("name", slow_among(CORES, "wide"))
def test_random_links_with_stalls_bad_packets_and_resets(name):
    core = CORES[name]()
    outcome = run_script(core, random_script(core, 90, seed=2))
    assert outcome.mismatches == [] and outcome.frames > 90


@both_cores
def test_golden_vectors(name):
    vectors = load_vectors(ROOT / "vectors" / "64qam-baseline-repeated")
    outcome = cosimulate(make_core(name), vectors)
    assert outcome.mismatches == [] and outcome.frames > 2 * vectors.frames


@pytest.mark.parametrize(
    ("name", "stage"),
    [(name, stage) for name in ("receiver", "transmitter") for stage in core_class(name).stages],
)
def test_each_stage_alone(name, stage):
    sets = map(load_vectors, (WHITENED_SET, REFINED_SET))
    vectors = next(one for one in sets if core_class(name).stages[stage].serves(one.link))
    outcome = cosimulate(make_core(name, vectors.link), vectors, stage=stage)
    assert outcome.mismatches == [] and outcome.frames >= 2 * vectors.frames


def test_packets_without_their_last_do_not_use_up_the_receiver():
    core, rng = make_core("receiver"), np.random.default_rng(0)
    writes, (good,) = core.link_workload(rng, 0, example(), 1)
    endless = replace(refused(good, "no last", good.beats, Refusal.FRAMING), unterminated=True)
    outcome = run_script(core, [Load(writes), *[Traffic([endless, good])] * 9])
    assert outcome.mismatches == [] and outcome.frames == 18


def test_copies_that_arrive_close_together_are_all_added(tmp_path):
    link = Link(
        modulation="qpsk", symbols=55, message_bits=1, crc="crc6", pilot_symbols=2, pilot_bits=0
    )
    positions = link.data_code.positions
    assert all((positions[gap:] == positions[:-gap]).any() for gap in (1, 2, 3))
    vectors = generate_vectors(link, tmp_path, snr_db=-5, frames=20)
    assert cosimulate(make_core("receiver"), vectors, stage="data_recovery").mismatches == []


def test_the_idle_detector_at_its_thresholds():
    link, core = load_vectors(WHITENED_SET).link, make_core("receiver")
    tones = random_tones(np.random.default_rng(0), link, 400)
    files = {"samples": tones, "idle": detect_idle(link, tones)}
    vectors = SimpleNamespace(
        link=link, frames=400, frame_name=str, frame=lambda n: lambda name: files[name][n]
    )
    detector, workload = core.stage_workload(core.stages["idle_detector"], vectors)
    outcome = run_script(detector, replay_gently(workload))
    assert outcome.mismatches == [] and 100 < files["idle"].sum() < 390


def test_transmitter_core_to_channel_to_receiver_core():
    link, rng = example(), np.random.default_rng(0)
    transmitter, receiver = make_core("transmitter"), make_core("receiver")
    messages = rng.integers(0, 2, (10, 540))
    sent = [Exchange("", 0, pack(message, 1, 8), [], []) for message in messages]
    beats = np.array(
        run_script(
            transmitter, [Load(transmitter.writes(0, link)), Traffic(sent, unchecked=True)]
        ).answers
    )
    symbols = (wrap(beats, 16) + 1j * wrap(beats >> 16, 16)) / 2**9
    gains = np.exp(2j * np.pi * rng.random((10, 3)))[:, link.symbol_blocks]
    samples = fixed.quantise(
        gains * symbols + 10 ** (-15 / 20) * gaussian(rng, 10, 180), link.arithmetic
    )
    good = [Words.of("refusal", 0, 2), Words.of("crc_ok", 1)]
    packets = [
        Exchange(str(i), 0, pack(samples[i], 16, 2), [Words.of("message", messages[i])], good)
        for i in range(10)
    ]
    outcome = run_script(receiver, [Load(receiver.writes(0, link)), Traffic(packets)])
    assert outcome.mismatches == [] and outcome.frames == 10
    assert (outcome.cycles_per_frame, outcome.latency_cycles) == (758, 1288)  # as documented


@pytest.mark.parametrize(
    "name",
    ["receiver", "transmitter", pytest.param("refined list-8 receiver", marks=pytest.mark.slow)],
)
def test_no_table_contents_can_hang_a_core(name):
    core = BENCHES[name].core() if name in BENCHES else make_core(name)
    sizes = {"symbols": 48, "blocks": 2, "message_bits": 60, "pilot_symbols": 8, "pilot_bits": 6}
    rng, link = np.random.default_rng(0), example(**sizes, receiver=core.receiver())
    writes, exchanges = core.random_workload(rng, [link, link])
    settings = [
        (address, word) for address, word in writes if address >> 16 == table.LOADED.offset >> 16
    ]
    script = [Load(writes)]
    for fill in (0, 2**32 - 1, None, None, None, None):
        wild = [(a, int(rng.integers(2**32)) if fill is None else fill) for a, _ in settings]
        loaded = [(table.LOADED.address(slot), 1) for slot in (0, 1)]
        script += [Load(wild + loaded), Traffic(exchanges[:3], unchecked=True)]
        script += [Load(settings), Traffic(exchanges[:2])]
    outcome = run_script(core, script)
    assert outcome.mismatches == [] and outcome.frames == 12


@both_cores
def test_a_slot_loads_while_packets_run_on_another(name):
    core, rng = make_core(name), np.random.default_rng(0)
    busy, new = (
        core.link_workload(rng, slot, example(message_bits=500 + slot), 6) for slot in (0, 3)
    )
    script = [
        Load(busy.writes),
        Traffic(busy.exchanges, meanwhile=new.writes),
        Traffic(new.exchanges),
    ]
    assert run_script(core, script).mismatches == []


@pytest.mark.parametrize(
    ("build", "link", "cause"),
    [
        ({"max_symbols": 128}, example(), "needs 180.*max_symbols = 128"),
        ({"max_blocks": 2}, example(), "max_blocks = 2"),
        ({"max_pilot_symbols": 16}, example(pilot_symbols=17), "max_pilot_symbols = 16"),
        ({"max_coded_bits": 512}, example(), "max_coded_bits = 512"),
        ({"max_length": 512}, example(), "max_length = 512"),
        ({"max_bits_per_symbol": 2}, example(), "max_bits_per_symbol = 2"),
        ({}, example(arithmetic=replace(Arithmetic(), llr_bits=5)), "llr_bits = 5"),
        ({}, example(receiver=Receiver(list_size=8)), "list_size = 8"),
        ({}, example(receiver=Receiver(algorithm="refined")), "refined = 1"),
        ({"refined": 1}, example(receiver=Receiver(algorithm="refined", retries=1)), "retries = 1"),
        ({"list_size": 8}, example(receiver=Receiver(list_size=8, adaptive=True)), "adaptive"),
    ],
)
def test_a_link_beyond_the_build_is_refused_by_name(build, link, cause):
    with pytest.raises(InputError, match=cause):
        ReceiverCore(ReceiverBuild(**build)).writes(0, link)


def test_a_reset_at_any_cycle_of_a_packet():
    core, link = (
        make_core("receiver"),
        example(symbols=14, blocks=2, message_bits=12, pilot_symbols=3, pilot_bits=3),
    )
    writes, exchanges = core.link_workload(np.random.default_rng(0), 0, link, 3)
    doomed, good, _ = exchanges
    cycles = link.symbols + run_script(core, [Load(writes), Traffic([doomed])]).latency_cycles + 5
    script = [Load(writes)]
    for cycle in range(1, cycles):
        script += [Traffic([doomed], reset_after=cycle), Traffic([good])]
    outcome = run_script(core, script)
    assert outcome.mismatches == [] and outcome.frames == cycles - 1 > 200
