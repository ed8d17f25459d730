import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, run, run_json

EXAMPLES = ROOT / "examples"
SCRIPTS = sorted([*EXAMPLES.rglob("*.py"), *EXAMPLES.rglob("*.sh")])
LINKS = [path for path in sorted(EXAMPLES.glob("*.toml")) if "[link]" in path.read_text()]
MESSAGES = EXAMPLES / "messages.txt"


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_script(script, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable if script.suffix == ".py" else "sh", script]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)


@pytest.mark.parametrize("link", LINKS, ids=lambda path: path.name)
def test_messages_to_a_recording_and_back_and_to_vectors(link, tmp_path):
    sent, recording = MESSAGES.read_text().splitlines()[1:], tmp_path / "my réc.sigmf"
    assert run_json("transmit", link, MESSAGES, "-o", recording, "--gap=20")["stride"] == 200
    report = run_json("receive", link, recording, "--plot", tmp_path / "plot.png")
    assert [(row["start"], row["message"], row["crc_ok"]) for row in report["packets"]] == [
        (200 * number, message, True) for number, message in enumerate(sent)
    ]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

    lines = run("receive", link, recording, "--offset=1", "--stride=199").stdout.splitlines()
    assert "# CRC FAILED, sample 1," in lines[0] and lines[1].startswith(f"{sent[1]}  # CRC ok")
    written = run_json("vectors", link, "--from", recording, "--no-corners", "-o", tmp_path / "set")
    assert (written["frames"], written["crc_failures"]) == (3, 0)
