# amaranth: UnusedElaboratable=no
"""Builds with `in_band`, whose slot and status travel in the data."""

import pytest

from codedpilot_hdl import AxiTop, make_core
from codedpilot_hdl.exchange import NO_REFUSAL, Exchange, Words
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import random_script
from support import slow_among

SMALL = {"links": 2, "max_symbols": 64, "max_pilot_symbols": 16, "max_coded_bits": 128}
BUILDS = {
    "decoder": {"max_length": 64, "lanes": 8},
    "receiver": SMALL | {"max_length": 64, "lanes": 2, "max_blocks": 2},
    "transmitter": SMALL | {"max_length": 64},
}


@pytest.mark.parametrize("name", slow_among(BUILDS, "receiver"))
def test_random_frames_with_stalls_bad_frames_and_resets(name):
    core = make_core(name, **BUILDS[name], in_band=1)
    ports = AxiTop(core).signature.members
    assert {"s_axis_tkeep", "m_axis_tkeep"} <= ports.keys() and "m_axis_tuser" not in ports
    outcome = run_script(core, random_script(core, 60, seed=3))
    assert outcome.mismatches == [] and outcome.frames > 60


def test_the_bytes_are_as_documented():
    shell = make_core("nr-decoder", in_band=1).outside()
    payload, status = Words.of("payload", [1] * 12), [NO_REFUSAL, Words.of("crc_ok", 1)]
    frame = shell.at_ports(Exchange("", 0, [0x0201, 0x0403, 0x0605], [payload], status, user=0x77))
    assert (frame.beats, frame.last_keep) == ([0x77, 0x04030201, 0x0605], 0b0011)
    assert frame.answer_keep == 0b0111 and frame.compare([0x04_0FFF], 32, 0) is None
