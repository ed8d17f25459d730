"""The runs that judge the mutants of `make random-mutants`, on the gateware as it is."""

import pytest

from benches import BENCHES
from codedpilot_tb.runner import run_verilog, top_verilog


@pytest.mark.parametrize("name", BENCHES)
def test_random_frames_with_stalls_bad_frames_and_resets(name):
    bench = BENCHES[name]
    outcome = run_verilog(top_verilog(bench.core()), bench.script())
    assert outcome.mismatches == [] and outcome.frames > bench.frames
