"""The kernels of codes against their definition, bit for bit."""

import dataclasses

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from codedpilot import Arithmetic, Codec, InputError, fixed, softbits
from codedpilot.kernels.codec import codec_kernel
from codedpilot.kernels.vector.layout import to_rows
from codedpilot.polar.rules import Rules
from support import arithmetics


@st.composite
def codecs(draw, arithmetic=st.just(Arithmetic())):  # noqa: B008
    sizes = draw(st.sampled_from(["checks", "checks", "uplink", "two", "dci", "bch", "polar"]))
    if sizes == "polar":
        length = 1 << draw(st.integers(2, 7))
        information = sorted(draw(st.sets(st.integers(0, length - 1), min_size=1)))
        crc = draw(st.sampled_from([None, "crc6"]))
        code = {"kind": "polar", "length": length, "information": information, "crc": crc}
    elif sizes == "bch":
        code = {"kind": "nr-bch"}
    else:
        low, high = {"checks": (12, 19), "uplink": (20, 90), "two": (360, 363), "dci": (1, 140)}[
            sizes
        ]
        bits = draw(st.integers(low, high))
        coded = draw(st.integers(1088, 1300) if sizes == "two" else st.integers(bits + 9, 700))
        code = {"kind": "nr-uplink", "message_bits": bits, "coded_bits": coded}
        if sizes == "dci":
            code |= {"kind": "nr-dci", "rnti": draw(st.integers(0, 0xFFFF))}
    search = {"list_size": draw(st.sampled_from([1, 2, 8, 32])), "adaptive": draw(st.booleans())}
    try:
        return Codec(**code, **search, arithmetic=draw(arithmetic))
    except InputError:
        assume(False)


def noisy(codec, seed, frames):
    """From hopeless to clean, with a silent frame and an almost silent one, and their RNTIs."""
    rng = np.random.default_rng(seed)
    rnti = rng.integers(0, 1 << 16, frames) * (codec.kind == "nr-dci")
    sent = codec.encode(rng.integers(0, 2, (frames, codec.message_bits)), rnti)
    llr = rng.normal(1.0 - 2 * sent, np.geomspace(4, 0.3, frames)[:, None])
    llr[0], llr[1, codec.chain.payload_bits - seed % 2 :] = 0, 0
    return llr, rnti


@given(codecs(arithmetics()), st.integers(0, 99), st.sampled_from([1, 4, 60]))
def test_fixed_point(codec, seed, gain):
    llr, rnti = noisy(codec, seed, 9)
    words = np.rint(llr * gain).clip(-128, 127).astype(np.int8)
    found, defined = (
        softbits.decode_words(codec, words, rnti),
        fixed.decode_frames(codec, words, rnti),
    )
    for field in dataclasses.fields(defined):
        assert np.array_equal(getattr(found, field.name), getattr(defined, field.name)), field.name


@settings(max_examples=20)
@given(codecs(), st.integers(0, 99))
def test_floating_point(codec, seed):
    llr, rnti = noisy(codec, seed, 9)
    found = softbits.decode_soft_bits(codec, llr, rnti, "float")
    defined = codec.framing.decode(llr, rnti, Rules(), codec.search)
    assert np.array_equal(found.received, defined.received)
    assert np.array_equal(found.crc_ok, defined.crc_ok)


@settings(max_examples=20)
@given(codecs(arithmetics()), st.integers(0, 99))
def test_quantiser_and_all(codec, seed):
    llr, rnti = noisy(codec, seed, 12)
    llr[2] *= 1e-310
    llr[3] *= 1e306
    llr[4, ::3] *= np.inf
    llr[5, ::2] *= 1e-4
    llr[6, ::7] *= 1e30
    llr[7], llr[8] = np.sign(llr[7]), np.sign(llr[8]) * np.inf
    words, gains = fixed.quantise_llrs(codec, llr)
    rows, _ = codec_kernel(codec).quantise(to_rows(llr, np.float64))
    assert np.array_equal(rows.T[:12], words)
    found, defined = (
        softbits.decode_soft_bits(codec, llr, rnti),
        fixed.decode_frames(codec, words, rnti),
    )
    assert np.array_equal(found.gains, gains)
    assert np.array_equal(found.received, defined.received)
    assert np.array_equal(found.crc_ok, defined.crc_ok)


@settings(max_examples=20)
@given(codecs())
def test_drawn_frames_are_the_codes(codec):
    messages, llr = softbits.draw_frames(codec, 30, seed=1, group=2)
    assert np.array_equal(llr < 0, codec.encode(messages))


def test_drawn_noise_is_that_of_the_snr():
    codec = Codec(kind="nr-bch")
    messages, llr = softbits.draw_frames(codec, -3.0103)
    upright = llr * (1.0 - 2 * codec.encode(messages))
    assert (upright.mean(), upright.var()) == pytest.approx((2, 4), rel=0.02)


@pytest.mark.parametrize("shape", [(), (0,), (2, 0), (3, 47)])
def test_any_batch_axes(shape):
    codec, rng = Codec(kind="nr-dci", message_bits=20, coded_bits=108), np.random.default_rng(0)
    messages, rnti = rng.integers(0, 2, (*shape, 20)), rng.integers(0, 1 << 16, shape)
    words = 7 - 14 * codec.encode(messages, rnti).astype(int)
    for decode in (softbits.decode_soft_bits, softbits.decode_words, fixed.decode_frames):
        found = decode(codec, words, rnti)
        assert np.array_equal(found.received, messages)
        assert found.crc_ok.shape == shape and found.crc_ok.all()
