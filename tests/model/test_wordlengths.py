from dataclasses import replace

import pytest

from codedpilot import Arithmetic, Channel, InputError, Link, Receiver, load_link
from codedpilot.arithmetic import RANGES
from codedpilot.campaign import Experiment
from codedpilot.wordlengths import find_wordlengths, saturation_rates, save_wordlengths
from support import example

LINK = Link(
    modulation="16qam", symbols=60, message_bits=120, pilot_symbols=8, pilot_bits=12,
    receiver=Receiver(list_size=2),
)  # fmt: skip


def test_the_choice_is_narrow_and_holds_on_other_noise(tmp_path):
    found = find_wordlengths(LINK, 0.2, target_bler=0.03)
    chosen, snr_db = found.link.arithmetic, found.confirmed.floating.snr_db
    assert chosen.sample_bits < 9 and chosen.llr_bits < 6 and found.confirmed.loss_db <= 0.2
    assert set(found.curves) == {name for name in RANGES if "_bits" in name or "cordic" in name} - {
        "headroom_bits"
    }
    assert found.curves["llr_bits"][3].loss_db > 0.2

    in_float = Experiment(LINK, arithmetic="float", seed=9).count(snr_db, 0, 30_000).errors
    narrowest = replace(LINK, arithmetic=replace(chosen, llr_bits=3, decoder_bits=3))
    kept, lost = (
        Experiment(link, seed=9).count(snr_db + 0.2, 0, 30_000).errors
        for link in (found.link, narrowest)
    )
    assert kept <= in_float < lost

    save_wordlengths(found, tmp_path / "link.toml")
    assert load_link(tmp_path / "link.toml") == found.link


def test_a_loss_that_no_width_can_mend_is_reported():
    clipped = Channel(level_db=15)
    with pytest.raises(InputError, match="even the widest words lose"):
        find_wordlengths(
            replace(LINK, modulation="qpsk", message_bits=50, pilot_bits=0),
            0.05, target_bler=0.1, errors=100, channel=clipped,
        )  # fmt: skip


def test_saturation_follows_the_level_and_the_widths():
    link = example(receiver=Receiver(list_size=4))
    usual, loud = (saturation_rates(link, 13, Channel(level_db=level)) for level in (0, 12))
    assert usual["samples"] == usual["estimate"] == 0 and 0.1 < loud["samples"] < 0.3
    tight = saturation_rates(
        replace(link, arithmetic=Arithmetic(decoder_bits=6, metric_bits=4)), 13
    )
    assert tight["decoder"] > usual["decoder"] > 0 and tight["metric"] > 0.1 > usual["metric"]
