"""The chains, their fixed-point definition and their quantiser."""

import pickle
from dataclasses import replace

import bitstring
import numpy as np
import pytest

import codedpilot as cp
from codedpilot import Arithmetic, Channel, Codec, InputError, fixed, nr, polar, softbits
from codedpilot.campaign import Experiment, find_threshold
from codedpilot.crc import CRCS
from codedpilot.wordlengths import find_wordlengths, saturation_rates, save_wordlengths
from support import example

DCI = Codec(kind="nr-dci", message_bits=39, coded_bits=216, rnti=0x4601)
BCH = Codec(kind="nr-bch")
CHECKED = Codec(kind="nr-uplink", message_bits=16, coded_bits=100)
SEGMENTED = Codec(kind="nr-uplink", message_bits=361, coded_bits=1089)
PLAIN = Codec(kind="polar", length=64, message_bits=20, crc="crc6", list_size=4)
NR = [DCI, BCH, CHECKED, SEGMENTED]


def each(codecs):
    return pytest.mark.parametrize("codec", codecs, ids=lambda codec: codec.summary)


@each([*NR, PLAIN])
def test_round_trip_and_shapes(codec):
    messages = np.random.default_rng(0).integers(0, 2, (2, 3, codec.message_bits))
    found = fixed.decode_frames(codec, 100 - 200 * codec.encode(messages).astype(int))
    assert np.array_equal(found.received, messages) and found.crc_ok.all()
    batch, chain = (2, 3, codec.segments), codec.chain
    assert found.mother_llr.shape == (*batch, chain.code.length)
    assert found.segment_payload.shape == (*batch, chain.payload_bits)
    assert found.segment_ok.shape == batch and np.abs(found.mother_llr).max() == 31
    assert (chain.syndrome_of(found.decoded) == chain.syndrome(codec.rnti)).all()
    assert {codec} == {pickle.loads(pickle.dumps(codec))}


def test_a_plain_code_is_the_released_functions():
    message = np.random.default_rng(0).integers(0, 2, (50, 20), np.uint8)
    frozen = nr.frozen_set(64, 26)
    coded = polar.encode(CRCS["crc6"].attach(message), frozen)
    assert np.array_equal(PLAIN.encode(message), coded)
    words = np.rint(np.random.default_rng(1).normal(6.0 - 12 * coded, 7)).astype(int)
    released = fixed.decode(words, frozen, Arithmetic(), 4, crc="crc6")
    assert np.array_equal(fixed.decode_frames(PLAIN, words).decoded[:, 0], released)


def test_only_the_right_rnti_passes():
    code, payload = nr.DciCode(39, 216), np.ones((3, 39))
    llr = 1.0 - 2 * code.encode(payload, [1, 0x8000, 0xFFFF])
    assert code.decode(llr, [1, 0x8000, 0xFFFF])[1].all()
    decoded, crc_ok = code.decode(llr, 0x8000)
    assert crc_ok.tolist() == [False, True, False] and np.array_equal(decoded, payload)


@pytest.mark.parametrize(
    ("codec", "rnti", "cause"),
    [
        (DCI, 65536, "from 0 to 65535"),
        (DCI, -1, "from 0 to 65535"),
        (DCI, 1.5, "rnti cannot be of type float"),
        (DCI, [1, 2, 3], "one for each frame"),
        (BCH, 1, "only nr-dci has an RNTI"),
    ],
)
def test_bad_rntis(codec, rnti, cause):
    with pytest.raises(InputError, match=cause):
        softbits.decode_soft_bits(codec, np.ones((2, codec.coded_bits)), rnti)


@each(NR)
def test_too_few_llrs_never_pass(codec):
    """These are all the zero message, whose CRC is right but for a DCI's."""
    least, size = codec.chain.payload_bits, codec.chain.code.coded_bits
    llr = 9 * (np.arange(codec.coded_bits) % size < np.array([[0], [least - 1], [least]]))
    expected = [False, False, codec.kind != "nr-dci"]
    assert fixed.decode_frames(codec, llr).crc_ok.tolist() == expected
    for arithmetic in ("fixed", "float"):
        assert (
            softbits.decode_soft_bits(codec, llr, arithmetic=arithmetic).crc_ok.tolist() == expected
        )


def test_silence_fails_the_floating_point_classes():
    assert not nr.UplinkCode(64, 200).decode(np.zeros(200))[1]
    assert not nr.BchCode().decode(np.zeros(864))[1]
    code = nr.DciCode(39, 216)
    assert not code.decode(np.zeros(216), int(code.framing.chain.syndrome()) & 0xFFFF)[1]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint64, bool])
@pytest.mark.parametrize(
    "decode",
    [
        lambda llr: nr.UplinkCode(64, 864).decode(llr),
        lambda llr: nr.UplinkCode(64, 864).recover(llr),
        lambda llr: nr.DciCode(39, 864).decode(llr, 1),
        lambda llr: nr.BchCode().decode(llr),
        lambda llr: polar.decode(llr[:64], nr.frozen_set(64, 9)),
        lambda llr: fixed.decode(llr[:64], nr.frozen_set(64, 9), Arithmetic()),
        lambda llr: fixed.decode_frames(BCH, llr),
        lambda llr: fixed.quantise_llrs(BCH, llr),
        lambda llr: softbits.decode_soft_bits(BCH, llr),
        lambda llr: softbits.decode_words(BCH, llr),
    ],
)
def test_unsigned_llrs_are_refused(decode, dtype):
    with pytest.raises(InputError, match=r"unsigned.*1\.0 - 2 \* bits"):
        decode(np.ones(864, dtype))


@pytest.mark.parametrize(
    ("llr", "cause"),
    [([[1.0] * 215 + [np.nan]], r"llr\[0, 215\] is NaN"), ([1.0] * 215, "last axis of 216")],
)
def test_bad_llrs(llr, cause):
    for function in (fixed.quantise_llrs, softbits.decode_soft_bits):
        with pytest.raises(InputError, match=cause):
            function(DCI, llr)


def test_a_message_may_be_a_bitstring():
    message, row = bitstring.Bits("0xA5F0"), [1, 0, 1, 0, 0, 1, 0, 1, 1, 1, 1, 1, 0, 0, 0, 0]
    assert np.array_equal(CHECKED.encode(message), CHECKED.encode(row))
    assert np.array_equal(
        CHECKED.encode([message, bitstring.BitArray(message)]), CHECKED.encode([row] * 2)
    )
    assert np.array_equal(
        nr.DciCode(5, 108).encode(message[:5], 7), nr.DciCode(5, 108).encode(row[:5], 7)
    )
    link = example()
    assert np.array_equal(
        cp.transmit(link, bitstring.Bits.from_ones(540)), cp.transmit(link, np.ones(540))
    )
    with pytest.raises(InputError, match="last axis of 16"):
        CHECKED.encode(message[:15])


def test_the_quantiser_does_not_care_for_scale():
    llr = softbits.draw_frames(DCI, -2)[1]
    words, gains = fixed.quantise_llrs(DCI, llr)
    assert np.abs(words).mean() == pytest.approx(fixed.codec.mean_word(DCI), rel=0.01)
    for scale in (2.0**-900, 2.0**900):
        scaled, scaled_gains = fixed.quantise_llrs(DCI, llr * scale)
        assert np.array_equal(scaled, words) and np.array_equal(scaled_gains * scale, gains)
    assert np.array_equal(fixed.quantise_llrs(DCI, llr[5])[0], words[5])


@pytest.mark.parametrize(
    ("span", "factor"),
    [(slice(0, 40), 0), (slice(0, 40), 1e-6), (slice(0, 3), 1e30), (slice(None, None, 2), np.inf)],
)
def test_erasures_and_outliers_leave_the_rest_its_words(span, factor):
    messages, llr = softbits.draw_frames(DCI, 2)
    plain_gains = fixed.quantise_llrs(DCI, llr)[1]
    llr[:, span] = factor * (1.0 - 2 * DCI.encode(messages)[:, span])
    words, gains = fixed.quantise_llrs(DCI, llr)
    assert gains == pytest.approx(plain_gains, rel=0.4)
    assert np.array_equal(np.sign(words[:, span]), np.sign(llr[:, span]))
    assert np.array_equal(softbits.decode_soft_bits(DCI, llr).received, messages)


@each([*NR, Codec(kind="nr-uplink", message_bits=60, coded_bits=8192)])
def test_hard_decisions(codec):
    message = np.random.default_rng(0).integers(0, 2, codec.message_bits)
    for level in (1e-20, 1, np.inf):
        found = softbits.decode_soft_bits(codec, level * (1.0 - 2 * codec.encode(message)))
        assert found.crc_ok and np.array_equal(found.received, message)


@pytest.mark.parametrize(("codec", "snr_db"), [(DCI, -4.5), (BCH, -11.2), (CHECKED, -5.6)])
def test_fixed_point_is_within_a_tenth_of_a_decibel(codec, snr_db):
    in_float = Experiment(codec, arithmetic="float").count(snr_db, 0, 8192).errors
    in_fixed, with_allowance = (Experiment(codec).count(snr_db + db, 0, 8192) for db in (-0.1, 0.1))
    assert 50 < with_allowance.errors <= in_float < in_fixed.errors


def test_long_frozen_runs_do_not_saturate_the_metrics():
    codec = Codec(kind="nr-uplink", message_bits=100, coded_bits=8192)
    assert Experiment(codec).count(-16.3, 0, 1024).errors == 0


def test_noise_does_not_pass():
    llr = np.random.default_rng(0).normal(size=(20_000, 216))
    assert not softbits.decode_soft_bits(DCI, llr).crc_ok.any()


def test_a_campaign_counts_the_frames_that_can_be_drawn():
    messages, llr = softbits.draw_frames(CHECKED, -8, seed=3, group=1)
    found = fixed.decode_frames(CHECKED, fixed.quantise_llrs(CHECKED, llr)[0])
    wrong = (found.received != messages).any(axis=1)
    counts = Experiment(CHECKED, seed=3).count(-8, 69, 128)
    assert counts.errors == (wrong | ~found.crc_ok)[5:].sum() > 5
    assert counts.undetected_errors == (wrong & found.crc_ok)[5:].sum() > 0
    with pytest.raises(InputError, match="BPSK with white noise"):
        Experiment(CHECKED, Channel("rayleigh"))


def test_the_threshold_of_a_repetition_code_is_that_of_bpsk():
    """Q(√(2·Eb/N0)) is 1e-2 at 4.32 dB, and four copies gain 6.02 dB."""
    codec = Codec(kind="polar", length=4, information=[3])
    found = find_threshold(Experiment(codec, arithmetic="float"), 1e-2, errors=1000)
    assert found.snr_db == pytest.approx(4.32 - 6.02, abs=0.1)


def test_word_lengths(tmp_path):
    found = find_wordlengths(PLAIN, 0.3, target_bler=0.03, errors=200)
    assert set(found.curves) == {"llr_bits", "decoder_bits", "metric_bits"}
    assert found.link.arithmetic.llr_bits < 6 and found.confirmed.loss_db <= 0.3
    save_wordlengths(found, tmp_path / "code.toml")
    assert cp.load_code(tmp_path / "code.toml") == found.link


def test_saturation_grows_as_words_shrink():
    narrow = replace(CHECKED, arithmetic=Arithmetic(decoder_bits=6, llr_range=3))
    usual, tight = (saturation_rates(codec, -4) for codec in (CHECKED, narrow))
    assert set(usual) == {"llr", "mother_llr", "decoder", "metric"}
    assert usual["decoder"] < tight["decoder"] and usual["llr"] < tight["llr"]


@pytest.mark.parametrize(
    ("max_ssbs", "fields"),
    [(8, {"k_ssb": 23}), (64, {"scs_common_khz": 60, "ssb_index_top": 5, "dmrs_type_a_pos": 3})],
)
def test_a_mib_comes_back(max_ssbs, fields):
    mib = nr.Mib(frame_number=678, search_space0=9, intra_freq_reselection=False, **fields)
    payload = nr.scramble_bch(mib.pack(), 1007, max_ssbs)
    assert nr.Mib.unpack(nr.descramble_bch(payload, 1007, max_ssbs), max_ssbs) == mib
    with pytest.raises(InputError, match="no MIB"):
        nr.Mib.unpack(~mib.pack(), max_ssbs)
