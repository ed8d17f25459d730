"""The speed and the peak memory of `codedpilot decode`, from its start to its last line.

The files hold noise in the sizes of a blind search for a DCI of 39 bits, with list size 8.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from codedpilot.markdown import markdown_table

#: The candidates of one search, by their coded bits.
CANDIDATES = {108: 16, 216: 12, 432: 8, 864: 6, 1728: 2}
SEARCHES = 20_000
_AT_ONCE = 100


def write(folder: Path, coded_bits: int, frames: int) -> list[str]:
    code, llrs = folder / "code.toml", folder / "noise.npy"
    code.write_text(f'[code]\nkind = "nr-dci"\nmessage_bits = 39\ncoded_bits = {coded_bits}\n')
    about = {"descr": "<f4", "fortran_order": False, "shape": (frames, coded_bits)}
    rng = np.random.default_rng(coded_bits)
    # Piece by piece, because a child's peak starts at its parent's size.
    with llrs.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, about)
        for _ in range(frames // _AT_ONCE):
            file.write(rng.standard_normal((_AT_ONCE, coded_bits), np.float32).tobytes())
    return [str(code), str(llrs)]


def decode(arguments: list[str]) -> tuple[float, float]:
    """Seconds of CPU, and MiB."""
    command = [sys.executable, "-m", "codedpilot_cli", "decode", *arguments]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    rows, totals = [], np.zeros(2)
    with tempfile.TemporaryDirectory() as name:
        decode(write(Path(name), 108, _AT_ONCE))  # compiles the kernels, the first time
        for coded_bits, candidates in CANDIDATES.items():
            frames = candidates * SEARCHES
            files = write(Path(name), coded_bits, frames)
            seconds, peaks = np.transpose([decode(files), decode([*files, "--json"])])
            rates = [f"{frames / time:,.0f}" for time in seconds]
            rows.append([f"{coded_bits}", f"{frames:,}", *rates, f"{peaks.max():.0f}"])
            totals += seconds
    frames = sum(CANDIDATES.values()) * SEARCHES
    rows.append(["all", f"{frames:,}", *(f"{frames / time:,.0f}" for time in totals), ""])
    print(markdown_table([["Coded bits", "Frames", "Frames/s", "With --json", "Peak MiB"], *rows]))


if __name__ == "__main__":
    main()
