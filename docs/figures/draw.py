"""Draws the plots of this folder again from their JSON, and the README's picture from theirs."""

import json
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from codedpilot import Link
from codedpilot.figures.run import redraw
from codedpilot.figures.study import Record
from codedpilot.link.file import link_from_tables
from codedpilot.plotting import COLOURS, draw_points, save_plot

FOLDER = Path(__file__).parent
CODED, ORDINARY, DATA = COLOURS[0], COLOURS[1], "#DDDDDD"


def draw_packet(panel: Axes, link: Link, height: float, colour: str, words: list[str]) -> None:
    """To scale, with a heading above and two lines below."""
    for block, start in enumerate(link.pilot_indices[:, 0]):
        data = (link.data_blocks == block).sum()
        spans = [(start, link.pilot_symbols), (start + link.pilot_symbols, data)]
        panel.broken_barh(spans, (height, 0.8), facecolors=[colour, DATA], edgecolor="white")
        middle = start + link.pilot_symbols + data / 2
        panel.text(middle, height + 0.4, f"{data} data symbols", ha="center", va="center")
    panel.text(0, height + 1, words[0], color=colour, weight="bold", size="x-large")
    panel.text(0, height - 0.2, "\n".join(words[1:]), va="top", size="large", linespacing=1.4)


def draw_packets(panel: Axes, ordinary: Link, coded: Link) -> None:
    def rate(link: Link) -> str:
        return f"The data code has rate {link.data_bits / link.data_coded_bits:.2f}."

    known = (
        f"{ordinary.pilot_symbols} known symbols in each block show the channel, and carry no bits."
    )
    draw_packet(panel, ordinary, 5, ORDINARY, ["Ordinary pilots", known, rate(ordinary)])
    words = [
        "Coded pilots",
        f"{coded.pilot_symbols} QPSK symbols carry {coded.pilot_bits} bits in a small polar code.",
        "Decoded blindly and encoded again, they show the channel too.",
        rate(coded),
    ]
    draw_packet(panel, coded, 1.5, CODED, words)
    panel.set(xlim=(0, coded.symbols), ylim=(-0.3, 6.9))
    panel.set_title(
        f"{coded.message_bits} bits in {coded.symbols} symbols, over {coded.blocks} blocks "
        "of unknown phase",
        loc="left",
    )
    panel.set_axis_off()


def draw_gain(panel: Axes, ordinary: Record, coded: Record, target: float) -> None:
    for row, name, colour, side in (
        (coded, "coded", CODED, -1),
        (ordinary, "ordinary", ORDINARY, 1),
    ):
        draw_points(panel, row["curve"], color=colour, linewidth=2)
        point = row["curve"][1]
        panel.text(
            point["snr_db"] + 0.08 * side, point["bler"], name, color=colour, weight="bold",
            size="large", ha="left" if side > 0 else "right", va="bottom" if side > 0 else "top",
        )  # fmt: skip
    low, high = coded["snr_db"], ordinary["snr_db"]
    panel.annotate("", (low, target), (high, target), arrowprops={"arrowstyle": "<->"})
    gain = f"{high - low:.2f} dB"
    panel.text((low + high) / 2 - 0.08, 1.25 * target, gain, ha="center", size="large")
    panel.grid(linewidth=0.4, alpha=0.5)
    panel.set_title("Simulated: 16-QAM, the paper's receiver, list 8", size="medium")


def opening_picture() -> Figure:
    """The first link of the refinement figure, each scheme with its best pilots."""
    record = json.loads((FOLDER / "refinement.json").read_text())
    ordinary, coded = (row for row in record["data"][0]["rows"] if row["receiver"] == "paper")
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    packets, gain = figure.subplots(1, 2, width_ratios=(3, 2))
    draw_packets(packets, *(link_from_tables(row["settings"]) for row in (ordinary, coded)))
    draw_gain(gain, ordinary, coded, record["target_bler"])
    return figure


if __name__ == "__main__":
    for path in FOLDER.glob("*.json"):
        save_plot(redraw(path), path.with_suffix(".png"))
    save_plot(opening_picture(), FOLDER / "coded_pilot.png")
