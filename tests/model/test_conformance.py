"""Against independent implementations: py3gpp live, and the stored outputs of others."""

import dataclasses
import math

import numpy as np
import py3gpp
import pytest

from codedpilot import Arithmetic, Codec, fixed, nr, polar, softbits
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
    assert list(tables.INPUT_PATTERN) == reference("nr_polar_downlink")["input_interleaver_max"]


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


def test_downlink_chain(reference):
    cases = reference("nr_polar_downlink")["cases"]
    assert len(cases) == 80
    for case in cases:
        dci = case["channel"] == "dci"
        downlink = nr.DciCode(case["A"], case["E"]) if dci else nr.BchCode()
        rnti, payload = [case["rnti"]] * dci, bits(case["payload"])
        sent, chain = bits(case["rate_matched"]), downlink.framing.chain
        assert chain.code.length == case["N"]
        assert chain.code.information_indices.tolist() == case["info_positions"]
        assert np.array_equal(bits(case["codeword"])[chain.code.positions], sent)
        assert np.array_equal(downlink.encode(payload, *rnti), sent)
        decoded, crc_ok = downlink.decode(1.0 - 2 * sent, *rnti, list_size=2)
        assert crc_ok and np.array_equal(decoded, payload)

        codec = Codec(kind=f"nr-{case['channel']}", message_bits=case["A"], coded_bits=case["E"])
        found = softbits.decode_words(codec, fixed.quantise_llrs(codec, 1.0 - 2 * sent)[0], *rnti)
        assert found.crc_ok and np.array_equal(found.received, payload)
        assert np.array_equal(found.decoded[0], bits(case["input_interleaved"]))
        assert np.array_equal(found.decoded[0, chain.order], bits(case["payload_crc"]))


@pytest.mark.parametrize(
    ("payload_bits", "coded_bits"),
    [(1, 864), (12, 576), (39, 864), (39, 1728), (140, 1728), (70, 513)],
)
def test_dci_against_py3gpp(payload_bits, coded_bits):
    """It only repeats codes of length 512, and leaves padding and leading ones to its caller."""
    rng = np.random.default_rng(payload_bits)
    payload, rnti = rng.integers(0, 2, payload_bits), int(rng.integers(1 << 16))
    covered = np.concatenate([np.ones(24, int), payload, np.zeros(max(12 - payload_bits, 0), int)])
    protected = py3gpp.nrCRCEncode(covered, "24C", rnti)[24:, 0]
    codeword = py3gpp.nrPolarEncode(protected, coded_bits, nmax=9, iil=True)
    theirs = py3gpp.nrRateMatchPolar(codeword, protected.size, coded_bits)
    assert np.array_equal(nr.DciCode(payload_bits, coded_bits).encode(payload, rnti), theirs)


@pytest.mark.parametrize(("max_ssbs", "spacing_khz"), [(4, 15), (8, 30), (64, 120)])
@pytest.mark.parametrize("frame_number", [0, 339, 692, 1023])
def test_bch_against_py3gpp(max_ssbs, spacing_khz, frame_number):
    cell_id, half_frame = frame_number * 7 % 1008, frame_number % 2
    mib = nr.Mib(
        frame_number=frame_number, half_frame=half_frame, scs_common_khz=spacing_khz, k_ssb=9,
        coreset0=6, cell_barred=True,
    )  # fmt: skip
    block = np.array(list(mib.pack()[:24]), int)
    theirs = py3gpp.nrBCH(block, frame_number, half_frame, max_ssbs, 0, cell_id)
    assert np.array_equal(
        nr.BchCode().encode(nr.scramble_bch(mib.pack(), cell_id, max_ssbs)), theirs
    )
    payload, crc_ok = nr.BchCode().decode(1.0 - 2 * theirs, list_size=1)
    assert crc_ok and nr.Mib.unpack(nr.descramble_bch(payload, cell_id, max_ssbs), max_ssbs) == mib


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize(
    ("name", "codec", "frames"),
    [
        ("nr_pbch_captured", Codec(kind="nr-bch"), 48),
        ("nr_pdcch_captured", Codec(kind="nr-dci", message_bits=39, coded_bits=432), 49),
    ],
)
def test_captured_frames(reference, name, codec, frames, arithmetic):
    cases = reference(name)["cases"] + reference(name)["derived_cases"]
    llr, rnti = np.array([case["llr"] for case in cases]), [case.get("rnti", 0) for case in cases]
    for scale in (1, 3e-9, 7e11):
        found = softbits.decode_soft_bits(codec, llr * scale, rnti, arithmetic)
        assert found.crc_ok.tolist() == [True] * frames
        assert np.array_equal(found.received, [bits(case["payload"]) for case in cases])


def test_captured_mibs(reference):
    cases = reference("nr_pbch_captured")["cases"]
    payloads = softbits.decode_soft_bits(
        Codec(kind="nr-bch"), [case["llr"] for case in cases]
    ).received
    assert len(cases) == 35
    for case, payload in zip(cases, payloads, strict=True):
        cell = case["cell_id"], case["Lmax"]
        plain = nr.descramble_bch(payload, *cell)
        assert np.array_equal(plain, bits(case["a_bar"]))
        assert np.array_equal(nr.scramble_bch(plain, *cell), payload)
        mib = nr.Mib.unpack(plain, case["Lmax"])
        timing = {"frame_number": case["sfn"], "half_frame": case["half_frame"], "ssb_index_top": 0}
        assert dataclasses.asdict(mib) == case["mib_fields"] | timing
        assert mib.pack()[:23].bin == case["mib"][:23]  # one cell sets the spare bit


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
