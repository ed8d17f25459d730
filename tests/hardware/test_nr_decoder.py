# amaranth: UnusedElaboratable=no
"""The NR decoder core under Verilator."""

import numpy as np
import pytest

import captured
from benches import BENCHES
from codedpilot import Arithmetic, Codec, InputError
from codedpilot.vectors import generate_vectors
from codedpilot_hdl import NrDecoder, NrDecoderBuild, make_core
from codedpilot_hdl.boards import BOARDS
from codedpilot_hdl.nr_decoder.workloads import (
    blind_search,
    codec_for,
    noisy_workload,
    random_codec,
    traits,
)
from codedpilot_tb import cosimulate
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import random_script
from codedpilot_tb.script import Load, Traffic
from support import ROOT, example, run, run_json

MODES = ("repetition", "puncturing", "shortening")
SC = NrDecoderBuild(list_size=1, lanes=16)


def test_sc_on_random_codes_with_stalls_bad_frames_and_resets():
    core = NrDecoder(SC)
    outcome = run_script(core, random_script(core, 300, seed=1))
    assert outcome.mismatches == [] and outcome.frames > 300


def test_a_reset_at_any_cycle_of_a_frame():
    core, rng = BENCHES["list nr-decoder"].core(), np.random.default_rng(0)
    codec = codec_for(core.build, "nr-uplink", 12, 31)
    writes, (_, doomed, good) = noisy_workload(core.build, rng, 0, codec, 3)
    cycles = 40 + run_script(core, [Load(writes), Traffic([doomed])]).latency_cycles
    script = [Load(writes)]
    for cycle in range(1, cycles):
        script += [Traffic([doomed], reset_after=cycle), Traffic([good])]
    outcome = run_script(core, script)
    assert outcome.mismatches == [] and outcome.frames >= cycles - 1 > 200


def test_the_random_codes_are_of_every_kind():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(200):
        seen |= set(traits(random_codec(rng, NrDecoderBuild())))
    modes = {f"{k} {m}" for k in ("nr-dci", "nr-uplink") for m in MODES} | {"nr-bch repetition"}
    assert seen == modes | {"two segments", "n_PC^wm = 0", "n_PC^wm = 1"}


def test_a_slots_blind_search_takes_the_documented_cycles():
    core = make_core("nr-decoder")
    writes, exchanges = blind_search(core.build, np.random.default_rng(0))
    outcome = run_script(core, [Load(writes), Traffic(exchanges)])
    assert outcome.mismatches == [] and outcome.frames == 44
    assert all(exchange.status[1].values == (0,) for exchange in exchanges)
    cycles = len(exchanges[0].beats) + outcome.latency_cycles + 43 * outcome.cycles_per_frame
    assert round(cycles) == 15352
    assert cycles / BOARDS["ulx3s-85f"].clock_mhz(core) < 500


def test_list_8_on_random_codes():
    core = make_core("nr-decoder")
    outcome = run_script(core, random_script(core, 120, seed=2))
    assert outcome.mismatches == [] and outcome.frames > 120


def test_real_signals_from_soft_bits_to_the_core(reference, tmp_path):
    reference("nr_pbch_captured")
    found = [captured.follow(*group, tmp_path) for group in captured.by_code(captured.REFERENCE)]
    assert all(row["Frames"] == row["decode"] == row["Core"] for row in found)
    assert sum(row["Core"] for row in found) == 97 and found[0]["MIBs"] == 48


@pytest.mark.parametrize(
    "sizes", [("nr-bch", 32, 864), ("nr-uplink", 16, 100), ("nr-uplink", 401, 1201)]
)
def test_llrs_of_zero_never_pass(sizes, tmp_path):
    core = NrDecoder(SC)
    vectors = generate_vectors(codec_for(core.build, *sizes), tmp_path, snr_db=0, frames=2)
    verdicts = {name: vectors["crc_ok"][frame] for name, frame in vectors.corners.items()}
    assert (verdicts["zero"], verdicts["one_llr"], verdicts["clean"]) == (0, 0, 1)
    assert cosimulate(core, vectors).mismatches == []


def test_the_plain_decoder_takes_a_mother_code_unless_it_has_parity_checks(tmp_path):
    dci = Codec(kind="nr-dci", message_bits=39, coded_bits=216, rnti=7)
    vectors = generate_vectors(dci, tmp_path, snr_db=-4, frames=20)
    assert cosimulate(make_core("decoder", dci), vectors).mismatches == []
    with pytest.raises(InputError, match=r"parity-check bits.*use the nr-decoder"):
        make_core("decoder").load(0, Codec(kind="nr-uplink", message_bits=12, coded_bits=60))


def test_a_reed_muller_code_goes_through_the_commands(tmp_path):
    code = ROOT / "examples" / "reed_muller.toml"
    run("vectors", code, "--snr", 0, "-o", tmp_path / "set")
    report = run_json("cosim", tmp_path / "set")
    assert (report["core"], report["passed"]) == ("decoder", True)
    assert (
        "codedpilot_decoder.v" in run_json("export", "--link", code, "-o", tmp_path / "ip")["files"]
    )
    assert run_json("registers", code)["writes"][-1]["address"] == 0x10000
    assert "does not take polar" in run("registers", code, "--core=receiver", status=2).stderr


@pytest.mark.parametrize(
    ("build", "settings", "cause"),
    [
        ({}, Codec(kind="nr-bch", list_size=4), "list_size = 4"),
        ({}, Codec(kind="nr-bch", adaptive=True), "adaptive = false"),
        ({}, Codec(kind="nr-bch", arithmetic=Arithmetic(llr_bits=4)), "llr_bits = 4"),
        ({"max_length": 256}, Codec(kind="nr-bch"), "max_length = 256"),
        ({}, Codec(kind="polar", length=32, message_bits=9), "does not take polar"),
        ({}, example(), "does not take 16qam"),
    ],
)
def test_a_code_beyond_the_build_is_refused_by_name(build, settings, cause):
    with pytest.raises(InputError, match=cause):
        NrDecoder(NrDecoderBuild(**build)).load(0, settings)
