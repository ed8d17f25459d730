"""Against the outputs of independent implementations."""

import math

import numpy as np
import pytest

from codedpilot import Arithmetic, nr, polar
from codedpilot.crc import CRCS
from codedpilot.fixed.decoder import rules
from codedpilot.kernels.decoder import Decoder
from codedpilot.modulation import MODULATIONS
from codedpilot.nr import construction, tables
from codedpilot.polar.rules import Rules
from codedpilot.polar.search import Search
from support import bits


def test_tables(reference):
    known = reference("nr_tables")
    assert list(tables.RELIABILITY_SEQUENCE) == known["reliability_sequence"]
    assert list(tables.SUBBLOCK_PATTERN) == known["subblock_interleaver_pattern"]


@pytest.mark.parametrize("name", CRCS)
def test_crc(reference, name):
    known, crc = reference("nr_tables")["crc"][name.upper()], CRCS[name]
    assert int(known["polynomial"], 2) == 1 << crc.bits | crc.taps
    for case in known["examples"]:
        assert np.array_equal(crc.parity(bits(case["message"])), bits(case["parity"]))


def test_uplink_chain(reference):
    for case in reference("nr_polar_uplink")["cases"]:
        uplink, payload = nr.UplinkCode(case["A"], case["E"]), bits(case["payload"])
        code = uplink.framing.chain.code
        assert code.length == case["N"]
        assert code.information_indices.tolist() == case["info_positions"]
        assert code.shortened.any() == (case["mode"] == "shortening")
        assert np.array_equal(CRCS["crc11"].attach(payload), bits(case["payload_crc"]))
        codeword = polar.encode(bits(case["payload_crc"]), code.frozen)
        assert np.array_equal(codeword, bits(case["codeword"]))
        order = construction.triangular_interleaver(case["E"])
        assert np.array_equal(bits(case["rate_matched"])[order], bits(case["interleaved"]))
        assert np.array_equal(uplink.encode(payload), bits(case["interleaved"]))
        decoded, crc_ok = uplink.decode(1.0 - 2 * bits(case["interleaved"]), list_size=2)
        assert crc_ok and np.array_equal(decoded, payload)


def test_constellations_and_demappers(reference):
    for known in reference("nr_qam")["modulations"]:
        modulation = MODULATIONS[known["name"].lower()]
        for point in known["points"]:
            assert modulation.grid(bits(point["label"])).tolist() == [point["grid"]]
            assert modulation.modulate(bits(point["label"])) == pytest.approx(
                [complex(*point["point"])]
            )
        for sample in known["samples"]:
            y = np.array([complex(*sample["y"])])
            for key, exact in (("llr_exact", True), ("llr_maxlog", False)):
                llr = modulation.demap(y, 1, sample["n0"], exact)
                assert llr == pytest.approx(sample[key], abs=2e-9)


@pytest.mark.parametrize(
    ("check_node", "key"), [("exact", "decoded"), ("min-sum", "decoded_minsum")]
)
def test_sc_decisions(reference, check_node, key):
    for frame in reference("nr_polar_decode")["frames"]:
        frozen = bits(frame["frozen"])
        assert np.array_equal(nr.frozen_set(frame["N"], frame["K"]), frozen)
        assert np.array_equal(
            polar.decode(frame["llr"], frozen, check_node=check_node), bits(frame[key])
        )


@pytest.mark.parametrize(
    ("decoder", "llr_type"), [("SC", "float32"), ("SC", "int8"), ("SCL", "float32")]
)
def test_frame_error_rates(reference, decoder, llr_type):
    curves = reference("aff3ct_polar_fer")["measured_curves"]
    (curve,) = (
        c for c in curves if (c["N"], c["decoder"], c["llr_type"]) == (1024, decoder, llr_type)
    )
    frozen, rng = nr.frozen_set(1024, 512), np.random.default_rng(1)
    crc = CRCS["crc11"] if curve["settings"]["crc"] else None
    search = Search(curve["settings"]["list_size"], crc)
    kernel = Decoder(frozen, rules(Arithmetic()) if llr_type == "int8" else Rules(), search)
    for point in curve["points"][:3]:
        frames = min(max(point["frames"], 4096), 16384)
        payload = rng.integers(0, 2, (frames, curve["A"]), np.uint8)
        signs = 1.0 - 2 * polar.encode(crc.attach(payload) if crc else payload, frozen)
        variance = 512 / (curve["A"] * 10 ** (point["ebn0_db"] / 10))
        llr = 2 / variance * rng.normal(signs, math.sqrt(variance))
        decoded = kernel.decode(np.rint(2 * llr).clip(-31, 31) if llr_type == "int8" else llr)
        errors = (decoded[:, : curve["A"]] != payload).any(axis=1).sum()
        pooled = (errors + point["frame_errors"]) / (frames + point["frames"])
        deviation = math.sqrt(pooled * (1 - pooled) * (1 / frames + 1 / point["frames"]))
        assert abs(errors / frames - point["fer"]) < 3 * deviation
