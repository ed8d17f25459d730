import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedpilot import Arithmetic, InputError, fixed, nr, polar
from codedpilot.crc import CRCS
from codedpilot.polar.code import Code
from codedpilot.polar.rules import Rules, box_plus
from codedpilot.polar.sc import decode_sc
from codedpilot.polar.scl import decode_list
from codedpilot.polar.tree import NodeLimits

seeds = st.integers(0, 2**32).map(np.random.default_rng)
BIT_BY_BIT = Arithmetic(rate1_size=1, repetition_size=1, parity_size=1)


@given(seeds, st.sampled_from([4, 32, 256]))
def test_shortcuts_equal_bit_by_bit_without_ties(rng, length):
    frozen, llr = nr.frozen_set(length, rng.integers(length + 1)), rng.normal(size=(20, length))
    fast = decode_sc(llr, frozen, Rules(nodes=NodeLimits(256, 256, 256)))
    assert np.array_equal(fast, polar.decode(llr, frozen))


@given(seeds)
def test_list_shortcuts_with_enough_splits_equal_bit_by_bit(rng):
    frozen, llr = nr.frozen_set(64, rng.integers(3, 65)), rng.normal(size=(10, 64))
    rules = Rules(nodes=NodeLimits(16, 16, 16), rate1_splits=3, parity_splits=3)
    assert np.array_equal(decode_list(llr, frozen, rules, 4), decode_list(llr, frozen, Rules(), 4))


@given(seeds, st.sampled_from(["min-sum", "exact"]))
def test_a_list_that_holds_every_codeword_is_maximum_likelihood(rng, check_node):
    frozen, llr = rng.permutation(16) >= 5, rng.normal(size=(20, 16))
    messages = np.array(list(itertools.product((0, 1), repeat=5)))
    likeliest = messages[(llr @ (1.0 - 2 * polar.encode(messages, frozen)).T).argmax(axis=1)]
    assert np.array_equal(polar.decode(llr, frozen, 32, check_node), likeliest)


def test_the_crc_picks_a_path_that_is_not_the_best():
    rng, code = np.random.default_rng(0), nr.UplinkCode(40, 108)
    payload = rng.integers(0, 2, (2, 200, 40))
    llr = rng.normal(1.0 - 2 * code.encode(payload), 0.9)
    decoded, crc_ok = code.decode(llr)
    right = (decoded == payload).all(axis=-1)
    best = polar.decode(code.framing.chain.code.recover(llr), code.framing.chain.code.frozen, 8)[
        ..., :40
    ]
    assert right.sum() > (best == payload).all(axis=-1).sum() + 20
    assert crc_ok[right].all() and crc_ok[~right].mean() < 0.05


def test_adaptive_decoding_keeps_what_sc_gets_past_the_crc():
    rng, frozen, arithmetic = np.random.default_rng(0), nr.frozen_set(32, 20), Arithmetic()
    llr = rng.integers(-31, 32, (3000, 32))
    quick = fixed.decode(llr, frozen, arithmetic)
    careful = fixed.decode(llr, frozen, arithmetic, 8, crc="crc6")
    expected = np.where(CRCS["crc6"].check(quick)[:, None], quick, careful)
    assert (expected != careful).any()
    assert np.array_equal(
        fixed.decode(llr, frozen, arithmetic, 8, crc="crc6", adaptive=True), expected
    )


@pytest.mark.parametrize(
    ("llr", "frozen", "arithmetic", "codeword"),
    [
        ([0, 0, 0, 0], [0, 0, 0, 0], Arithmetic(), [0, 0, 0, 0]),
        ([0, 5, -5, 5], [0, 0, 0, 0], Arithmetic(), [0, 0, 1, 0]),
        ([0, 5, -5, 5], [0, 0, 0, 0], BIT_BY_BIT, [1, 0, 1, 0]),
        ([3, -3, 2, -2], [1, 1, 1, 0], Arithmetic(), [0, 0, 0, 0]),
        ([9, 2, -9, 2], [1, 0, 0, 0], Arithmetic(), [0, 1, 1, 0]),
        ([-128, 31, 0, 0], [1, 1, 1, 0], Arithmetic(), [0, 0, 0, 0]),
        ([-3, 2, -3, 2], [1, 1, 1, 0], BIT_BY_BIT, [1, 1, 1, 1]),
        ([-3, 2, -3, 2], [1, 1, 1, 0], replace(BIT_BY_BIT, llr_bits=3, decoder_bits=3), [0] * 4),
    ],
)
def test_ties_and_saturation_are_as_documented(llr, frozen, arithmetic, codeword):
    assert polar.encode(fixed.decode(llr, frozen, arithmetic), frozen).tolist() == codeword


def test_copies_saturate_in_order_of_arrival():
    code = Code(np.zeros(4, bool), np.array([1, 0, 1, 1]), np.array([False, False, False, True]))
    assert code.recover(np.array([20, 7, 20, -20]), 31).tolist() == [7, 11, 0, 31]


def test_the_exact_check_node_keeps_tiny_and_huge_values():
    result = box_plus(np.array([1e-12, -900.0, 2.0]), np.array([1e-9, 1e30, 3.0]))
    assert result == pytest.approx(
        [5e-22, -900, 2 * np.arctanh(np.tanh(1) * np.tanh(1.5))], rel=1e-12, abs=0
    )


@pytest.mark.parametrize("list_size", [1, 4])
@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_batch_axes(batch, list_size):
    assert polar.decode(np.ones((*batch, 8)), nr.frozen_set(8, 3), list_size).shape == (*batch, 3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: polar.decode([1, np.nan], [1, 0]), r"llr\[1\] is NaN"),
        (lambda: polar.decode([np.inf, 1], [1, 0]), "infinite"),
        (lambda: polar.decode([1, 1, 1], [1, 0, 0]), "power of two"),
        (lambda: polar.decode([1, 1], [1, 0, 0, 0]), "last axis of 4"),
        (lambda: polar.decode([1, 1], [0, 2]), "only 0 and 1"),
        (lambda: polar.decode([1, 1], [1, 0], 3), "list_size"),
        (lambda: polar.decode([1, 1], [1, 0], check_node="minsum"), "min-sum"),
        (lambda: fixed.decode([1.5, 1], [1, 0], Arithmetic()), "float64"),
        (lambda: nr.UplinkCode(11, 100), "payload_bits"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
