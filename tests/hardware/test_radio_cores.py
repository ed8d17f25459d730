# amaranth: UnusedElaboratable=no
"""The radio receiver, the radio transmitter and the loopback under Verilator."""

from dataclasses import replace

import numpy as np
import pytest

from codedpilot import Channel, InputError, Link, Radio
from codedpilot.link.radio import MAX_SYNC_SYMBOLS
from codedpilot.radio import Bursts, Impairments, fixed
from codedpilot.radio.channel import convert, draw_stream
from codedpilot.radio.status import status_words
from codedpilot.settings.writer import render_settings
from codedpilot.vectors import generate_vectors
from codedpilot.vectors.generate import vectors_from_stream
from codedpilot_hdl import AxiTop, make_core
from codedpilot_hdl.bus.common import FAILED
from codedpilot_hdl.exchange import Words, pack
from codedpilot_hdl.export import export_core
from codedpilot_hdl.link.random_links import random_link
from codedpilot_hdl.loopback.text import Heard
from codedpilot_hdl.radio.mode import Mode
from codedpilot_hdl.radio_receiver.workloads import bursts_of, random_stream, unanswered
from codedpilot_hdl.registry import core_class
from codedpilot_tb import cosimulate
from codedpilot_tb.rtl import module_header
from codedpilot_tb.runner import run_verilog, top_verilog
from codedpilot_tb.scenarios import random_script
from codedpilot_tb.script import Count, Load, Traffic
from codedpilot_tb.virtual_board import virtual_board
from support import run, run_bench, run_json, slow_among

LINK = Link(
    modulation="16qam", symbols=30, blocks=2, message_bits=40, pilot_symbols=7, pilot_bits=4,
    radio=Radio(samples_per_symbol=3, sync_symbols=9, max_frequency_offset=0.03),
)  # fmt: skip
SMALL = {"links": 2, "max_symbols": 128, "max_pilot_symbols": 16, "max_coded_bits": 128}
SMALL |= {"max_length": 64, "filter_lanes": 4}
CONVERTER = {"converter_bits": 12, "converter_clock": 1}
#: The converter's clock is the faster, and then the slower.
both_ratios = pytest.mark.parametrize("period", [0.43, 2.71])


def receiver():
    return make_core("receiver", LINK, **SMALL, **CONVERTER, lanes=2, search_lanes=2)


def transmitter():
    return make_core("transmitter", LINK, **SMALL, **CONVERTER)


def play(core, script, period=1.37):
    outcome = run_verilog(top_verilog(core), script, converter_period=period, patience=200_000)
    assert outcome.mismatches == []
    return outcome


def clean(bursts, snr_db=30, **impairments):
    """A 12-bit converter's words, and the messages in them."""
    sent = draw_stream(LINK, Channel(level_db=10), Impairments(**impairments), snr_db, 1, 0, bursts)
    return convert(sent.samples) & -16, sent.protected[:, : LINK.message_bits]


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    words = random_stream(np.random.default_rng(0), LINK, 40)
    return vectors_from_stream(LINK, tmp_path_factory.mktemp("radio"), words)


@pytest.mark.parametrize(
    ("name", "stage"),
    [(x, stage) for x in ("receiver", "transmitter") for stage in core_class(f"radio-{x}").stages],
)
def test_each_stage_alone(name, stage, vectors):
    core = receiver() if name == "receiver" else transmitter()
    outcome = cosimulate(core, vectors, stage=stage)
    assert outcome.mismatches == []
    assert outcome.frames == (2 if core.stages[stage].endless else 2 * vectors.frames)


@both_ratios
@pytest.mark.parametrize("make", [receiver, transmitter])
def test_random_links_with_stalls_and_resets_in_two_clocks(make, period):
    core = make()
    assert play(core, random_script(core, 30, seed=round(period)), period).frames >= 25


@pytest.mark.slow
def test_retries_and_pools_behind_the_front_end():
    more = {"refined": 1, "retries": 2, "refiners": 2, "engines": 2, "llrs_per_cycle": 2}
    core = make_core("receiver", LINK, **SMALL, **more, lanes=2, search_lanes=2)
    assert play(core, random_script(core, 150, seed=1)).frames >= 125


def test_golden_vectors_of_a_narrower_converter(vectors):
    outcome = cosimulate(receiver(), vectors)
    assert outcome.mismatches == [] and outcome.frames > vectors.frames
    assert 0 < vectors["passed"].sum() < vectors.frames


@both_ratios
def test_the_transmitter_leaves_no_gap_and_gives_zeros_between_bursts(period):
    core = transmitter()
    writes, exchanges = core.link_workload(np.random.default_rng(0), 0, LINK, 4)
    pace = core.cycles_per_sample(LINK)
    script = [Load([*writes, *core.real_time_writes * 8])]  # the first zeros take a while to cross
    assert play(core, [*script, Traffic(exchanges, sink_pace=pace)], period).frames == 4
    hasty = [*script, Traffic(exchanges, sink_pace=0.85 * pace)]
    (gap,) = run_verilog(top_verilog(core), hasty, converter_period=period).mismatches
    assert (gap.stage, gap.rule) == ("m_axis_tvalid", "the converter cannot wait")


def test_in_real_time_every_answer_is_the_models_and_the_input_never_stalls():
    core, (words, _) = receiver(), clean(12, snr_db=14, gap=400)
    writes, exchanges = core.stream_workload(LINK, words)
    load, pace = Load([*writes, *core.real_time_writes]), core.cycles_per_sample(LINK)
    outcome = play(core, [load, Traffic(exchanges, source_pace=pace), Count(core.counters)])
    assert outcome.counters["DETECTED"] == outcome.frames >= 12
    (stall,) = run_verilog(
        top_verilog(core), [load, Traffic(exchanges, source_pace=0.8 * pace)]
    ).mismatches[:1]
    assert stall.stage == "s_axis_tready"


@pytest.mark.parametrize("cause", ["tries", "sink"])
def test_an_overload_costs_tries_before_bursts_and_the_next_burst_is_received(cause):
    """Another link's bursts use up their tries. A slow sink leaves bursts no berth at all."""
    radio = replace(LINK.radio, samples_per_symbol=2, sync_symbols=0)
    link = replace(LINK, message_bits=70, pilot_bits=12, radio=radio)

    def stream(sender, snr_db, bursts):
        sent = draw_stream(sender, Channel(level_db=10), Impairments(gap=4), snr_db, 0, 0, bursts)
        return convert(sent.samples) & -16, sent.protected[-1, : link.message_bits]

    stranger, silence = replace(link, pilot_bits=11, message_bits=68), np.zeros((4000, 2), np.int16)
    crowd, _ = stream(stranger, 9, 60) if cause == "tries" else stream(link, 30, 60)
    good, message = stream(link, 30, 1)
    core, words = receiver(), np.concatenate([crowd, silence, good, silence[:400]])
    traffic = Traffic(
        [unanswered("all", pack(words >> 4, 16, 2))],
        sink_pause=0.996 * (cause == "sink"),
        source_pace=core.cycles_per_sample(link),
        unchecked=True,
    )
    outcome = play(core, [Load(core.load(0, link)), traffic, Count([*core.counters, FAILED])])
    counted, heard = outcome.counters, [*map(Heard.from_status, outcome.statuses)]
    assert counted["DETECTED"] == counted["PASSED"] + counted["FAILED"] + counted["DROPPED"]
    assert (counted["CUT_SHORT"] > 0, counted["DROPPED"] > 0) == (cause == "tries", cause == "sink")
    known = Bursts.from_stages(link, bursts_of(link, words))
    assert len(heard) + counted["DROPPED"] >= len(known) >= len(heard)
    assert {x.start for x in heard if x.passed} <= set(known.start[known.passed])
    assert heard[-1].passed and outcome.answers[-1] == pack(message, 1, 8)


@pytest.mark.parametrize("symbols", [1, 40, 700])
def test_the_burst_after_a_full_scale_step_is_received(symbols):
    core, (words, messages) = receiver(), clean(2, snr_db=22)
    rate, noise = LINK.radio.samples_per_symbol, words[:128]
    step = np.full((symbols * rate, 2), [32752, -32768], np.int16)
    words = np.concatenate([noise, step, np.resize(noise, (320 * rate, 2)), words])
    writes, exchanges = core.stream_workload(LINK, words)
    play(core, [Load(writes), Traffic(exchanges)])
    assert [one.data for one in exchanges if one.data] == [
        [Words.of("received", x)] for x in messages
    ]


@pytest.mark.parametrize("stride", slow_among([191, 11], 11))
def test_a_reset_or_a_write_of_the_mode_at_any_cycle_starts_the_stream_anew(stride):
    core, (words, _) = receiver(), clean(1, gap=0)
    writes, exchanges = core.stream_workload(LINK, words[150:])
    sending = len(words) * core.cycles_per_sample(LINK)
    cycles = int(sending + play(core, [Load(writes), Traffic(exchanges)]).latency_cycles)
    script, times = [Load(writes)], range(1, cycles, stride)
    for cycle in times:
        script += [Traffic(exchanges, reset_after=cycle), Traffic(exchanges[:1])]
        script += [Traffic([unanswered("", [0] * 9)])]
        script += [Load([Mode.STOPPED.write] * 40 + [Mode.PATIENT.write])]
    assert play(core, script).frames == len(times)


def test_a_converters_stream_has_no_tlast_and_no_tuser():
    core = receiver()
    assert not {"s_axis_tlast", "s_axis_tuser"} & AxiTop(core).signature.members.keys()
    assert "s_axis_tuser" not in module_header(core, "mine")


def test_the_status_tells_what_the_model_does():
    stages = fixed.receive(LINK, clean(5)[0])
    status, bursts = status_words(LINK, stages), Bursts.from_stages(LINK, stages)
    assert (status["start"] == 256 * bursts.start).all() and (status["tries"] == bursts.tries).all()
    assert status["level"] * 3.0103 / 4096 == pytest.approx(bursts.level_db, abs=0.04)


@pytest.mark.slow
def test_text_through_the_loopback_on_the_verilated_board(tmp_path):
    (link := tmp_path / "link.toml").write_text(render_settings(LINK, "design", ""))
    with virtual_board(make_core("loopback", LINK, **SMALL, lanes=2)) as port:
        options = ["board-test", link, "--port", port, "--timeout", 60, "--text"]
        report = run_json(*options, "Grüße, world!", "--delay", 7.5)
        lost = run(*options, "unheard", "--snr", -5, status=1)
    assert (report["received"], report["passed"]) == ("Grüße, world!", True)
    assert report["counters"]["SENT"] == report["counters"]["PASSED"] == 3
    first = report["bursts"][0]
    assert first["start"] == pytest.approx(7.5, abs=0.3)
    assert first["frequency_offset"] == pytest.approx(0.01, abs=0.002)
    assert "lost 2 of 2 messages" in lost.stderr and "match bit for bit" in lost.stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", ["loopback", "receiver", "transmitter"])
def test_board_test_replays_a_stream(name, tmp_path):
    vectors = generate_vectors(LINK, tmp_path, snr_db=14, frames=5, corners=False)
    lanes = {} if name == "transmitter" else {"lanes": 2}
    with virtual_board(make_core(name, LINK, **SMALL, **lanes)) as port:
        report = run_json("board-test", tmp_path, "--port", port, "--timeout", 60)
    assert report["passed"] and report["frames"] == report["counters"]["FRAMES"] == vectors.frames


def test_a_radio_that_no_link_fits_is_drawn_again():
    radios = [replace(LINK.radio, sync_symbols=MAX_SYNC_SYMBOLS), LINK.radio]
    core, draws = make_core("loopback", LINK, **SMALL), iter(radios)
    link = random_link(np.random.default_rng(0), core.build, LINK.receiver, lambda _: next(draws))
    assert link.radio == LINK.radio


@pytest.mark.slow
def test_the_loopback_on_random_links_and_channels():
    core = make_core("loopback", LINK, **SMALL, lanes=2)
    assert play(core, random_script(core, 60, seed=0)).frames > 30


@pytest.mark.slow
def test_the_receivers_export_under_its_plain_bench(tmp_path):
    export_core(receiver(), tmp_path, LINK)
    status, log = run_bench(tmp_path, "verilator")
    assert status == 0 and "PASS: " in log, log


def test_an_export_has_both_clocks_and_starts_in_real_time(icarus, tmp_path):
    source = generate_vectors(LINK, tmp_path / "set", snr_db=20, frames=2, corners=False)
    export_core(transmitter(), tmp_path / "ip", source, name="tx", converter_mhz=20)
    constraints = (tmp_path / "ip" / "tx.sdc").read_text()
    assert "create_clock -name m_axis_aclk -period 50.000" in constraints
    assert (
        "set_max_delay -from [get_clocks m_axis_aclk] -to [get_clocks aclk] 10.000" in constraints
    )
    assert "{0x01000u, 0x00000001u},\n};" in (tmp_path / "ip" / "tx_tables.h").read_text()
    status, log = run_bench(tmp_path / "ip", "iverilog")
    assert status == 0 and "PASS: 4 frames" in log, log


@pytest.mark.parametrize(
    ("build", "link", "cause"),
    [
        ({"max_symbols": 128}, replace(LINK, symbols=110), "needs 177.*max_symbols = 128"),
        ({"converter_bits": 7}, LINK, "converter_bits"),
        ({"filter_lanes": 3}, LINK, "filter_lanes"),
        ({"in_band": 1}, LINK, "in_band is for frames"),
    ],
)
def test_what_a_build_cannot_do_is_refused_by_name(build, link, cause):
    with pytest.raises(InputError, match=cause):
        make_core("receiver", link, **build).load(0, link)
