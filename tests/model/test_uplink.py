"""Parity-check bits and segmentation. test_conformance.py has the rest of the chain."""

import hashlib

import numpy as np
import pytest

from codedpilot import InputError, nr, polar
from codedpilot.crc import CRCS
from codedpilot.polar.code import transform
from codedpilot.polar.rules import Rules
from codedpilot.polar.search import Search

SHORT = [
    (a, e) for a in (12, 15, 19) for e in (a + 9, 32, 50, 72, 120, a + 195, a + 196, 400, 8192)
]
LONG = [(360, 1087), (360, 1088), (361, 1089), (1012, 1087), (1013, 1036), (1706, 16385)]


def payloads(bits, frames=3):
    """The same on every NumPy."""
    raw = hashlib.shake_128(str(bits).encode()).digest(frames * bits)
    return np.frombuffer(raw, np.uint8).reshape(frames, bits) & 1


def test_codewords_are_those_that_were_held_against_polar_3gpp_matlab():
    coded = [nr.UplinkCode(a, e).encode(payloads(a)) for a, e in SHORT + LONG]
    assert hashlib.sha256(np.concatenate(coded, axis=1)).hexdigest()[:16] == "3c930b16ddbb6243"


@pytest.mark.parametrize(("payload_bits", "coded_bits"), SHORT + LONG)
def test_round_trip(payload_bits, coded_bits):
    code, payload = nr.UplinkCode(payload_bits, coded_bits), payloads(payload_bits)
    llr = 1.0 - 2 * code.encode(payload)
    assert llr.shape == (3, coded_bits)
    for list_size in (1, 4):
        decoded, crc_ok = code.decode(llr, list_size)
        assert np.array_equal(decoded, payload) and crc_ok.tolist() == [True] * 3
    assert np.array_equal(code.decode(llr[0])[0], payload[0])


@pytest.mark.parametrize("coded_bits", [256, 400])
def test_checks_follow_the_standards_shift_register(coded_bits):
    code = nr.UplinkCode(16, coded_bits)
    u = transform(
        (code.recover(1.0 - 2 * code.encode(payloads(16, 20)))[:, 0] < 0).astype(np.uint8)
    )
    register = [0] * 5
    for index, bit in enumerate(u.T):
        register = [*register[1:], register[0]]
        if code.framing.chain.checks[index]:
            assert np.array_equal(bit, register[0] + 0 * bit)
        else:
            register[0] = register[0] ^ bit
    assert code.framing.chain.checks.sum() == 3 and u[:, code.framing.chain.checks].any()


def test_the_list_uses_the_checks():
    code, payload = nr.UplinkCode(12, 60), payloads(12, 3000)
    llr = np.random.default_rng(0).normal(1.0 - 2 * code.encode(payload), 1)
    errors = (code.decode(llr, 1)[0] != payload).any(axis=1).sum()
    frozen = code.framing.chain.code.frozen
    blind = Search().decode(code.recover(llr)[:, 0], frozen, Rules())[
        :, ~code.framing.chain.checks[~frozen]
    ]
    assert 0 < errors < 0.8 * (blind[:, :12] != payload).any(axis=1).sum()
    assert (code.decode(llr, 8)[0] != payload).any(axis=1).sum() < errors / 3


def test_one_bad_segment_fails_the_payload():
    code = nr.UplinkCode(401, 1200)
    llr = 1.0 - 2 * code.encode(payloads(401, 2))
    llr[0, :600] = llr[1, 600:] = np.random.default_rng(0).normal(size=600)
    assert not code.decode(llr, 1)[1].any()


def test_a_plain_decoder_takes_segments_but_not_parity_checks():
    code, payload = nr.UplinkCode(400, 1200), payloads(400, 1)[0]
    protected = polar.decode(code.recover(1.0 - 2 * code.encode(payload)), code.frozen)
    assert np.array_equal(protected, CRCS["crc11"].attach(payload.reshape(2, 200)))
    with pytest.raises(InputError, match="parity-check bits"):
        _ = nr.UplinkCode(19, 100).frozen


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ((11, 100), "from 12 to 1706"),
        ((1707, 4000), "from 12 to 1706"),
        ((12, 20), "from 21 to 8192"),
        ((100, 8193), "from 111 to 8192"),
        ((1013, 1035), "from 1036 to 16385"),
    ],
)
def test_sizes_outside_the_standard(sizes, cause):
    with pytest.raises(InputError, match=cause):
        nr.UplinkCode(*sizes)
