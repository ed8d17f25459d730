"""The tutorial's commands, run as a reader would type them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT


def test_the_tutorial_can_be_followed(tmp_path):
    text = (ROOT / "docs" / "tutorial.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", text, re.DOTALL):
        if kind == "text":
            assert block in printed
            continue
        for line in block.splitlines():
            result = subprocess.run(
                line, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path},
                capture_output=True, text=True,
            )  # fmt: skip
            assert result.returncode == line.endswith("# exits with 1"), line + result.stderr
            printed = result.stdout
    built = tmp_path / "build" / "tutorial"
    assert "modulator.o__valid" in (built / "waves.gtkw").read_text()
    assert (built / "icebreaker" / "top.bin").stat().st_size > 100_000
