"""`bler` and `wordlengths` on code files, and the example that reads a MIB."""

import json
import runpy
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from codedpilot import InputError, load_code, nr
from codedpilot.campaign import Experiment, load_campaign
from codedpilot_cli.main import app
from support import EXAMPLE, ROOT

REED_MULLER = ROOT / "examples" / "reed_muller.toml"


def run(*arguments):
    words = [*map(str, arguments), "--workers=1", "--json"]
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def test_a_campaign_is_kept_and_resumed(tmp_path):
    for frames in (1000, 3000):
        report = run("bler", REED_MULLER, "--snr=-3", "--frames", frames, "-o", tmp_path)
    experiment, (point,) = load_campaign(tmp_path)
    assert experiment == Experiment(load_code(REED_MULLER))
    assert (
        report["points"][0]["errors"]
        == point.counts.errors
        == experiment.count(-3, 0, 3000).errors
        > 0
    )
    assert (tmp_path / "bler.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "other.toml").write_text(REED_MULLER.read_text().replace("15,", "14,"))
    for other, cause in (
        (EXAMPLE, "campaign of polar"),
        (tmp_path / "other.toml", "other indices"),
    ):
        with pytest.raises(InputError, match=cause):
            run("bler", other, "--snr=0", "-o", tmp_path)


@pytest.mark.parametrize("command", [["bler", "--snr=0"], ["wordlengths"]])
@pytest.mark.parametrize("option", ["--channel=phase", "--rician-factor=10", "--level-db=-3"])
def test_a_links_options_are_refused(command, option):
    with pytest.raises(InputError, match=f"{option.partition('=')[0]} is for links"):
        run(*command, REED_MULLER, option)


def test_wordlengths_writes_a_code_file(tmp_path):
    options = ["--target-bler=0.05", "--errors=100", "--max-loss-db=0.4", "--channel=awgn"]
    report = run("wordlengths", REED_MULLER, *options, "-o", tmp_path / "narrow.toml")
    narrow = load_code(tmp_path / "narrow.toml")
    assert narrow.arithmetic.llr_bits == report["settings"]["arithmetic"]["llr_bits"] < 6
    assert narrow.information == load_code(REED_MULLER).information


def test_the_example_prints_a_files_mibs(tmp_path, monkeypatch, capsys):
    plain = nr.Mib(frame_number=58, k_ssb=20).pack()
    llr = 1.0 - 2 * nr.BchCode().encode(nr.scramble_bch(plain, 17, 4))
    np.save(tmp_path / "pbch.npy", [llr, 0 * llr])
    arguments = [str(tmp_path / "pbch.npy"), "--cell-id=17", "--max-ssbs=4"]
    monkeypatch.setattr(sys, "argv", ["mib.py", *arguments])
    runpy.run_path(str(ROOT / "examples" / "mib.py"))
    good, bad = capsys.readouterr().out.splitlines()
    assert good.startswith("frame_number=58 ") and " k_ssb=20 " in good and bad == "CRC failed"
