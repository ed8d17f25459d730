"""The time and the peak memory of `codedpilot receive` on recordings of 1 GB.

The SigMF one has an annotation for every packet, and a checksum.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from codedpilot import load_link, transmit
from codedpilot.markdown import markdown_table

LINK = Path(__file__).parents[1] / "examples" / "link.toml"
BYTES = 1 << 30


def write(folder: Path) -> None:
    link, rng, digest = load_link(LINK), np.random.default_rng(0), hashlib.sha512()
    clean = transmit(link, rng.integers(0, 2, (1024, link.message_bits)))
    noise = 0.1 * rng.normal(size=(*clean.shape, 2)) @ np.array([1, 1j])
    chunk = (0.03j * (clean + noise)).astype(np.complex64).tobytes()
    chunks = -(-BYTES // len(chunk))
    with (folder / "long.sigmf-data").open("wb") as file:
        for _ in range(chunks):
            file.write(chunk)
            digest.update(chunk)
    os.link(folder / "long.sigmf-data", folder / "long.cf32")
    about = {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sha512": digest.hexdigest()}
    marks = [
        {"core:sample_start": start, "core:sample_count": link.symbols, "core:label": "packet"}
        for start in range(0, chunks * clean.size, link.symbols)
    ]
    with (folder / "long.sigmf-meta").open("w") as text:
        json.dump({"global": about, "captures": [], "annotations": marks}, text, indent=4)


def receive(path: Path) -> list[str]:
    command = [sys.executable, "-m", "codedpilot_cli", "receive", str(LINK), str(path)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr
        summary = process.stderr.read().decode().strip()
        _, _, usage = os.wait4(process.pid, 0)
    return [
        path.name,
        f"{usage.ru_utime + usage.ru_stime:.0f}",
        f"{usage.ru_maxrss / 1024:.0f}",
        summary,
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, because a child's peak starts at its parent's size.
        subprocess.run([sys.executable, __file__, name], check=True)
        rows = [receive(Path(name) / file) for file in ("long.cf32", "long.sigmf-meta")]
    print(markdown_table([["Recording", "CPU seconds", "Peak MiB", "Result"], *rows]))


if __name__ == "__main__":
    write(Path(sys.argv[1])) if sys.argv[1:] else main()
