"""The committed figures, drawn again from their data. test_design.py measures new ones."""

import runpy

import pytest

import accuracy
from codedpilot.figures.run import redraw
from codedpilot.plotting import render_png
from support import ROOT

FOLDER = ROOT / "docs" / "figures"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_no_legend_covers_data_or_leaves_the_picture(path):
    figure = redraw(path)
    render_png(figure)
    for legend in (panel.get_legend().get_window_extent() for panel in figure.axes):
        assert not any(legend.overlaps(panel.bbox) for panel in figure.axes)
        assert all(figure.bbox.contains(*corner) for corner in legend.corners())


def test_the_opening_picture_shows_the_measured_gain():
    figure = runpy.run_path(str(FOLDER / "draw.py"))["opening_picture"]()
    assert "0.75 dB" in [text.get_text() for text in figure.axes[1].texts]


def test_the_accuracy_benchmark_skips_curves_that_are_not_there(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(accuracy, "AFF3CT_CURVES", tmp_path / "absent.json")
    accuracy.main(["aff3ct"])
    assert "Skipped: set CODEDPILOT_REFERENCE" in capsys.readouterr().out
