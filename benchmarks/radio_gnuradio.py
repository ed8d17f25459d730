# amaranth: UnusedElaboratable=no
"""Bursts through GNU Radio's own blocks, by the example flow graph. Exits 1 if one is lost."""

import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from codedpilot import load_link
from codedpilot.markdown import markdown_table
from codedpilot.radio.constants import SHAPED_FRACTION_BITS
from codedpilot.recordings import format_messages, write_recording
from codedpilot_hdl import RadioReceiverCore, RadioTransmitterCore
from codedpilot_hdl.exchange import Exchange, pack
from codedpilot_hdl.radio.mode import Mode
from codedpilot_hdl.radio_receiver.workloads import unanswered
from codedpilot_tb.runner import run_script
from codedpilot_tb.script import Load, Traffic

EXAMPLE = Path(__file__).parents[1] / "examples" / "radio"
BURSTS = 1000
#: Es/N0 in dB, the frequency offset in Hz, and the clock's error in ppm.
CHANNELS = [(14, 4000, 80), (14, -11000, -100), (25, 0, 0)]
CORE_BURSTS, CORE_CHANNEL = 100, (16, -11000, 100)


def through_the_air(folder: Path, snr_db: int, offset_hz: int, clock_ppm: int, fifths: int) -> Path:
    """From bursts.cf32 in a folder to a radio's bytes at `fifths` of the link's sample rate."""
    subprocess.run(["grcc", "-o", folder, EXAMPLE / "channel.grc"], check=True, capture_output=True)
    # The flow graph needs the Python that GNU Radio was built for, which is the one that runs grcc.
    python = Path(str(shutil.which("grcc"))).read_text().splitlines()[0].removeprefix("#!").split()
    settings = [f"--snr-db={snr_db}", f"--offset-hz={offset_hz}", f"--clock-ppm={clock_ppm}"]
    command = [*python, "channel.py", *settings, f"--fifths={fifths}"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "air.cu8"


def in_software(folder: Path) -> int:
    link = load_link(EXAMPLE / "link.toml")
    messages = np.random.default_rng(0).integers(0, 2, (BURSTS, link.message_bits))
    write_recording(link, messages, folder / "bursts.cf32", gap=777)
    rows = [["Es/N0", "Offset", "Clock", "Received", "Es/N0 found", "Offset found"]]
    lost = 0
    for snr_db, offset_hz, clock_ppm in CHANNELS:
        air = through_the_air(folder, snr_db, offset_hz, clock_ppm, fifths=12)
        receive = ["receive", str(EXAMPLE / "link.toml"), str(air), "--sample-rate=2.4e6", "--json"]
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
    return lost


def in_the_cores(folder: Path) -> int:
    """The radio transmitter core, the channel, and the refined SC radio receiver core."""
    link = load_link(EXAMPLE / "link.toml")
    link = replace(link, receiver=replace(link.receiver, list_size=1))
    transmitter, receiver = (
        RadioTransmitterCore.made_for(link, {}),
        RadioReceiverCore.made_for(link, {}),
    )
    rng = np.random.default_rng(0)
    messages = [pack(rng.integers(0, 2, link.message_bits), 1, 8) for _ in range(CORE_BURSTS)]
    sent = Traffic([Exchange("", 0, beats, [], []) for beats in messages], unchecked=True)
    bursts = run_script(transmitter, [Load(transmitter.writes(0, link)), sent]).answers
    words = np.pad(np.array(bursts, "<u4"), ((0, 0), (777, 777))).view("<i2")
    (words / 2 ** (SHAPED_FRACTION_BITS + 1)).astype(np.float32).tofile(folder / "bursts.cf32")

    air = np.fromfile(through_the_air(folder, *CORE_CHANNEL, fifths=5), np.uint8).reshape(-1, 2)
    stream = Traffic([unanswered("", pack(air.astype(int) - 128 << 8, 16, 2))], unchecked=True)
    heard = run_script(receiver, [Load([*receiver.writes(0, link), Mode.PATIENT.write]), stream])
    received = sum(message in heard.answers for message in messages)
    print(f"Through the cores at {CORE_CHANNEL} dB, Hz and ppm: {received} of {CORE_BURSTS}")
    return CORE_BURSTS - received


if __name__ == "__main__":
    if not shutil.which("grcc"):
        print("skipped: GNU Radio is not installed (Debian's package is gnuradio)")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as directory:
        sys.exit(in_software(Path(directory)) + in_the_cores(Path(directory)) > 0)
