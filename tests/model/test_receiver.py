import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codedpilot import Arithmetic, Channel, InputError, Link, Receiver, fixed, floating, transmit
from codedpilot.campaign import Experiment
from codedpilot.fixed import cordic
from codedpilot.link.pilot import make_pilot_code
from support import example, gaussian, links


@settings(max_examples=150)
@given(
    links(list_sizes=(1, 1, 1, 4), whitening=(False, True)), st.floats(0, 1), st.integers(0, 2**32)
)
def test_a_noiseless_packet_decodes_at_any_phase(link, turns, seed):
    rng = np.random.default_rng(seed)
    message = rng.integers(0, 2, (10, link.message_bits))
    phases = np.vstack(
        [np.arange(8)[:, None] / 8 + np.zeros(link.blocks), turns + rng.random((2, link.blocks))]
    )
    samples = transmit(link, message) * np.exp(2j * np.pi * phases)[:, link.symbol_blocks]
    words = fixed.quantise(samples, link.arithmetic)
    for result in (floating.receive(link, samples, 0), fixed.receive(link, words)):
        assert np.array_equal(result.received, message) and result.crc_ok.all()


def test_every_pilot_code_survives_a_quarter_turn():
    for symbols in range(2, 129):
        for pilot_bits in {1, symbols // 2, symbols, 2 * symbols - 2}:
            code = make_pilot_code(symbols, pilot_bits)
            assert not (code.frozen[1::2] & ~code.frozen[0::2]).any() and not code.frozen[-2:].any()
            assert np.array_equal(code.positions[0::2] ^ 1, code.positions[1::2])
            assert code.information_bits == pilot_bits + 2


def test_no_pilot_code_puts_information_where_it_punctures():
    for symbols in range(2, 129):
        for pilot_bits in range(1, 2 * symbols - 1):
            code = make_pilot_code(symbols, pilot_bits)
            assert code.information_indices[0] >= code.positions.min()


@pytest.mark.parametrize("quarter_turns", range(4))
def test_stages_measure_what_they_say(quarter_turns):
    link, rng = example(), np.random.default_rng(0)
    gain = 0.7 * np.exp(2j * np.pi * (quarter_turns / 4 + 0.05))
    samples = gain * transmit(link, rng.integers(0, 2, (200, 540))) + 0.03 * gaussian(rng, 200, 180)
    result = fixed.receive(link, fixed.quantise(samples, link.arithmetic))
    assert (result.blind.rotation == quarter_turns).all()
    assert (floating.receive(link, samples, 0.03**2).rotation == quarter_turns).all()
    assert result.blind.phase.mean() / 2**12 == pytest.approx(0.05, abs=5e-4)
    assert result.blind.magnitude.mean() / 2**11 == pytest.approx(0.7 * 1.647, rel=0.01)
    assert (result.estimate @ [1, 1j]).mean() / 2**11 == pytest.approx(gain, abs=0.003)
    assert result.noise.mean() / 2**11 == pytest.approx(0.03, rel=0.05)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam", "256qam"])
def test_the_fixed_demapper_is_max_log_within_a_step(modulation):
    link, rng = example(modulation=modulation, message_bits=200), np.random.default_rng(1)
    samples = transmit(link, rng.integers(0, 2, 200)) + 0.1 * gaussian(rng, 180)
    words = fixed.quantise(samples, link.arithmetic)
    result = fixed.receive(link, words)
    y, h = words[link.data_indices] @ [1, 1j] / 2**9, result.estimate @ [1, 1j] / 2**11
    llr = link.constellation.demap(y, h[link.data_blocks], 4 * link.constellation.grid_step)
    expected = (llr * 2.0 ** (20 - result.llr_shift)).clip(-31, 31)
    assert np.abs(result.data_demapped - expected).max() < 0.52
    assert len(set(result.data_demapped.tolist())) > 10


def test_cordic_is_accurate_all_round_the_circle():
    arithmetic, turns = Arithmetic(), np.arange(-2048, 2048)
    x, y = cordic.rotate(np.full(4096, 8000), np.zeros(4096, np.int64), turns, arithmetic)
    assert np.abs((x + 1j * y) / (8000 * 1.64676) - np.exp(2j * np.pi * turns / 4096)).max() < 0.006
    radius, angle = cordic.to_polar(x, y, arithmetic)
    assert np.abs(radius / (8000 * 1.64676**2) - 1).max() < 0.002
    assert np.abs((angle - turns + 2048) % 4096 - 2048).max() <= 5


def test_packet_layout():
    link = Link(
        modulation="qpsk", symbols=14, blocks=3, message_bits=2, pilot_symbols=2, pilot_bits=0
    )
    assert link.pilot_indices.tolist() == [[0, 1], [5, 6], [10, 11]]
    assert link.data_indices.tolist() == [2, 3, 4, 7, 8, 9, 12, 13]


@pytest.mark.parametrize(("message_bits", "shortened"), [(208, False), (209, True)])
def test_the_link_shortens_from_rate_055(message_bits, shortened):
    link = example(symbols=104, blocks=1, pilot_symbols=4, pilot_bits=0, message_bits=message_bits)
    assert link.data_code.shortened.any() == shortened


@pytest.mark.parametrize(
    ("link", "channel", "snr_db"),
    [
        (example(), Channel(), 13),
        (example(), Channel(level_db=6), 13),
        (example(), Channel(level_db=-6), 13),
        (example(), Channel("rayleigh"), 25),
        (example(receiver=Receiver(list_size=8)), Channel(), 12),
        # One block may fade away here, and must not drag the others into saturation.
        (example(message_bits=150, pilot_symbols=4, pilot_bits=0), Channel("rayleigh"), 9),
        # Pilot codes of a low rate add up many LLRs.
        (
            example(
                modulation="qpsk", symbols=360, message_bits=20, pilot_symbols=32, pilot_bits=1
            ),
            Channel(),
            -5.5,
        ),
    ],
)
def test_fixed_point_stays_close_to_floating_point(link, channel, snr_db):
    exact = Experiment(link, channel, "float").count(snr_db, 0, 8192).errors
    assert exact > 100
    assert Experiment(link, channel).count(snr_db, 0, 8192).errors == pytest.approx(exact, rel=0.15)


def test_the_exact_demapper_is_for_floating_point_only():
    link = example(receiver=Receiver(demapper="exact"))
    rng = np.random.default_rng(0)
    samples = transmit(link, rng.integers(0, 2, (100, 540))) + 0.26 * gaussian(rng, 100, 180)
    exact, max_log = (floating.receive(x, samples, 0.26**2) for x in (link, example()))
    assert exact.crc_ok.any() and (exact.received != max_log.received).any()
    with pytest.raises(InputError, match="max-log"):
        Experiment(link)


def test_a_nan_sample_is_refused():
    samples = np.ones(180, complex)
    samples[7] = np.nan
    with pytest.raises(InputError, match=r"samples\[7\] is NaN"):
        floating.receive(example(), samples, 1)
    with pytest.raises(InputError, match=r"samples\[7\] is NaN"):
        fixed.quantise(samples, Arithmetic())
