import json

import pytest

from codedpilot import InputError, Receiver, analysis, load_link
from codedpilot.campaign import Experiment, find_threshold
from codedpilot.design import design_link, save_design
from codedpilot.figures import FIGURES, make_figures
from codedpilot_cli.main import app
from support import example

PACKET = {"modulation": "16qam", "symbols": 180, "blocks": 3, "message_bits": 540}


def test_the_papers_method_finds_the_optimum_of_its_own_model():
    design = design_link(**PACKET, whitening=True, method="paper", pilot_lengths=[4, 8])
    rivals = [example(pilot_symbols=n, pilot_bits=k) for n in (4, 8) for k in range(1, 2 * n - 1)]
    assert design.link == min(rivals, key=analysis.predicted_threshold_db)
    assert [candidate.link.pilot_symbols for candidate in design.candidates] == [4, 8]


def test_the_baseline_carries_no_pilot_bits():
    design = design_link(**PACKET, method="paper", scheme="pilot-aided")
    assert {candidate.link.pilot_bits for candidate in design.candidates} == {0}


def test_simulation_mends_what_dega_misses_at_low_snr():
    packet = {"modulation": "qpsk", "symbols": 300, "message_bits": 300}
    on_paper = design_link(**packet, method="paper", pilot_lengths=[16])
    confirmed = design_link(**packet, pilot_lengths=[16])
    assert confirmed.link.pilot_bits < on_paper.link.pilot_bits
    assert confirmed.snr_db < find_threshold(Experiment(on_paper.link), errors=50).snr_db - 1


def test_a_design_replaces_only_an_unedited_design(tmp_path):
    path = tmp_path / "link.toml"
    design = design_link(**PACKET, method="paper", receiver=Receiver(list_size=8))
    save_design(design, path)
    save_design(design, path)
    assert load_link(path) == design.link
    path.write_text(edited := path.read_text() + "# mine\n")
    with pytest.raises(InputError, match="not an unedited design"):
        save_design(design, path)
    assert path.read_text() == edited


def test_an_impossible_packet_names_the_cause():
    with pytest.raises(InputError, match="message_bits = 900 is too many"):
        design_link(**PACKET | {"message_bits": 900})


@pytest.mark.slow
def test_quick_figures(tmp_path):
    names = ["theory_3_blocks", "comparison_1_block", "rate_allocation", "refinement"]
    for plot in make_figures(tmp_path, names, quick=True):
        assert plot.read_bytes().startswith(b"\x89PNG")
    link = json.loads((tmp_path / "theory_3_blocks.json").read_text())["data"][-1]
    assert link["simulated"]["snr_db"] == pytest.approx(link["predicted_snr_db"], abs=0.3)
    link = json.loads((tmp_path / "comparison_1_block.json").read_text())["data"][4]
    schemes = link["readings"]["per_block"]
    assert schemes["coded-pilot"]["snr_db"] < schemes["pilot-aided"]["snr_db"] - 0.4
    (link,) = json.loads((tmp_path / "refinement.json").read_text())["data"]
    aided, coded, refined_aided, refined_coded, *_, known = (row["snr_db"] for row in link["rows"])
    assert known + 0.2 < refined_coded < min(coded, refined_aided) and refined_aided < aided
    with pytest.raises(InputError, match="another mode"):
        make_figures(tmp_path, FIGURES)


@pytest.mark.parametrize(("flags", "whitening"), [([], True), (["--no-whitening"], False)])
def test_the_command_whitens_unless_told_not_to(tmp_path, flags, whitening):
    packet = [f"--{key.replace('_', '-')}={value}" for key, value in PACKET.items()]
    options = ["--method=paper", "--pilot-lengths=4", "--workers=1", f"-o{tmp_path / 'link.toml'}"]
    app(["design", *packet, *options, *flags], standalone_mode=False)
    assert load_link(tmp_path / "link.toml").whitening == whitening
