"""What several test files share."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import reject
from hypothesis import strategies as st

from codedpilot import Arithmetic, InputError, Link, Receiver, load_link
from codedpilot.crc import CRCS
from codedpilot.modulation import MODULATIONS

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "link.toml"
SETS = sorted(path.parent for path in (ROOT / "vectors").glob("*/manifest.json"))
SMALL_SET = ROOT / "vectors" / "16qam-shortened"
REFINED_SET = ROOT / "vectors" / "16qam-refined"
WHITENED_SET = ROOT / "vectors" / "16qam-whitened"
COMMAND = [sys.executable, "-m", "codedpilot_cli"]


def slow_among(names, *slow):
    """Parameters of a test, some of which only `make test-slow` runs."""
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in names]


def bits(text):
    return np.array([int(bit) for bit in text], np.uint8)


def example(**changes):
    return replace(load_link(EXAMPLE), **changes)


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)


def run(*arguments, status=0, **options):
    command = [*COMMAND, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def run_bench(directory, tool):
    """An export's plain bench, by the command of its own README."""
    from codedpilot_tb.verilator import find_verilator

    (line,) = re.findall(rf"^{tool} .*", (directory / "README.md").read_text(), re.MULTILINE)
    verilator = find_verilator()
    settings = f"CFG_CXXFLAGS_PCH_I=-include PYTHON3={sys.executable} OPT_FAST=-O0 OPT_GLOBAL=-O0"
    settings += " VM_PARALLEL_BUILDS=0"  # one file is less work
    env = os.environ | {"VERILATOR_ROOT": str(verilator.root), "MAKEFLAGS": settings}
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"]])
    line = re.sub("^verilator", verilator.program, line)
    result = subprocess.run(
        line, shell=True, cwd=directory, env=env, capture_output=True, text=True
    )
    return result.returncode, result.stdout + result.stderr


@st.composite
def arithmetics(draw):
    llr_bits, sizes = draw(st.integers(3, 8)), st.sampled_from([1, 2, 4, 8, 16, 32, 256])
    return Arithmetic(
        sample_bits=draw(st.integers(6, 16)),
        headroom_bits=draw(st.integers(1, 4)),
        cordic_iterations=draw(st.integers(4, 16)),
        cordic_guard_bits=draw(st.integers(0, 4)),
        angle_bits=draw(st.integers(6, 18)),
        estimate_bits=draw(st.integers(6, 18)),
        llr_bits=llr_bits,
        llr_range=draw(st.integers(1, 32)),
        decoder_bits=draw(st.integers(llr_bits, 8)),
        rate1_size=draw(sizes),
        repetition_size=draw(sizes),
        parity_size=draw(sizes),
        metric_bits=draw(st.integers(3, 8)),
        rate1_splits=draw(st.integers(1, 7)),
        parity_splits=draw(st.integers(1, 7)),
    )


@st.composite
def links(draw, arithmetic=None, list_sizes=(1,), whitening=(False,)):
    """Any valid link, the extremes of every size included."""
    modulation = draw(st.sampled_from(list(MODULATIONS)))
    blocks, pilot_symbols = draw(st.integers(1, 6)), draw(st.integers(2, 20) | st.integers(2, 128))
    data_symbols = draw(st.integers(blocks, 40) | st.integers(blocks, 1024))
    pilot_bits = draw(st.integers(0, 2 * pilot_symbols - 2))
    room = min(data_symbols * MODULATIONS[modulation].bits_per_symbol, 1024)
    crc = draw(st.sampled_from(list(CRCS)))
    refinement = {
        "algorithm": st.just("refined"),
        "phase_hypotheses": st.sampled_from([1, 2, 4, 8]),
        "decision_passes": st.integers(0, 7),
        "retries": st.integers(0, 3),
    }
    receiver = Receiver(
        list_size=draw(st.sampled_from(list_sizes)),
        adaptive=draw(st.booleans()),
        **draw(st.just({}) | st.fixed_dictionaries(refinement)),
    )
    try:
        return Link(
            modulation=modulation,
            symbols=data_symbols + blocks * pilot_symbols,
            blocks=blocks,
            message_bits=draw(st.integers(1, room)) + blocks * pilot_bits - CRCS[crc].bits,
            pilot_symbols=pilot_symbols,
            pilot_bits=pilot_bits,
            crc=crc,
            whitening=draw(st.sampled_from(whitening)),
            receiver=receiver,
            arithmetic=Arithmetic() if arithmetic is None else draw(arithmetic),
        )
    except InputError:
        reject()
