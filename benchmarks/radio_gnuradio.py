"""Bursts through GNU Radio's own blocks, by the example flow graph. Exits 1 if one is lost."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from codedpilot import load_link
from codedpilot.markdown import markdown_table
from codedpilot.recordings import format_messages, write_recording

EXAMPLE = Path(__file__).parents[1] / "examples" / "radio"
BURSTS = 1000
#: Es/N0 in dB, the frequency offset in Hz, and the clock's error in ppm.
CHANNELS = [(14, 4000, 80), (14, -11000, -100), (25, 0, 0)]


def main(folder: Path) -> int:
    link = load_link(EXAMPLE / "link.toml")
    messages = np.random.default_rng(0).integers(0, 2, (BURSTS, link.message_bits))
    write_recording(link, messages, folder / "bursts.cf32", gap=777)
    subprocess.run(["grcc", "-o", folder, EXAMPLE / "channel.grc"], check=True, capture_output=True)
    # The flow graph needs the Python that GNU Radio was built for, which is the one that runs grcc.
    python = Path(str(shutil.which("grcc"))).read_text().splitlines()[0].removeprefix("#!").split()

    rows = [["Es/N0", "Offset", "Clock", "Received", "Es/N0 found", "Offset found"]]
    lost = 0
    for snr_db, offset_hz, clock_ppm in CHANNELS:
        settings = [f"--snr-db={snr_db}", f"--offset-hz={offset_hz}", f"--clock-ppm={clock_ppm}"]
        subprocess.run(
            [*python, "channel.py", *settings], cwd=folder, check=True, capture_output=True
        )
        receive = [
            "receive",
            str(EXAMPLE / "link.toml"),
            str(folder / "air.cu8"),
            "--sample-rate=2.4e6",
            "--json",
        ]
        report = json.loads(
            subprocess.check_output([sys.executable, "-m", "codedpilot_cli", *receive])
        )
        good = [packet for packet in report["packets"] if packet["crc_ok"]]
        received = len({packet["message"] for packet in good} & set(format_messages(messages)))
        found_db, found_hz = (
            np.mean([x[key] for x in good]) for key in ("snr_db", "frequency_offset_hz")
        )
        given = [f"{snr_db} dB", f"{offset_hz} Hz", f"{clock_ppm} ppm"]
        rows.append([*given, f"{received} of {BURSTS}", f"{found_db:.1f} dB", f"{found_hz:.0f} Hz"])
        lost += BURSTS - received
    print(markdown_table(rows))
    return int(lost > 0)


if __name__ == "__main__":
    if not shutil.which("grcc"):
        print("skipped: GNU Radio is not installed (Debian's package is gnuradio)")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as directory:
        sys.exit(main(Path(directory)))
