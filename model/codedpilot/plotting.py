"""The look of our plots. Matplotlib is used without pyplot, so no display is needed."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .errors import InputError
from .files import write_atomically

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def new_figure(panels: int = 1) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(6.4 if panels == 1 else 4.4 * panels, 4.2), layout="constrained")
    axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for panel in axes:
        panel.grid(which="both", linewidth=0.4, alpha=0.5)
    return figure, axes


def add_legend(panel: Any, columns: int = 3, title: str | None = None) -> None:
    """Below the panel, where it covers no data whatever they are."""
    panel.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=columns, title=title,
        frameon=False, fontsize="small", title_fontsize="small", columnspacing=1,
    )  # fmt: skip


def draw_points(panel: Any, points: Sequence[Mapping[str, Any]], **style: Any) -> None:
    """Error rates with their intervals. A point without errors is drawn as its upper bound."""
    seen = [point for point in points if point["errors"]]
    clean = [point for point in points if not point["errors"]]
    snr_db, bler = ([point[key] for point in seen] for key in ("snr_db", "bler"))
    spans = [
        [abs(point[end] - point["bler"]) for point in seen] for end in ("bler_low", "bler_high")
    ]
    panel.errorbar(
        snr_db, bler, spans, **{"marker": "o", "markersize": 3, "linewidth": 1.2} | style
    )
    bounds = ([point[key] for point in clean] for key in ("snr_db", "bler_high"))
    panel.scatter(*bounds, marker="v", color=style["color"])
    panel.set(yscale="log", xlabel="Es/N0 (dB)", ylabel="Block error rate")


def render_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": "codedpilot"})
    return buffer.getvalue()


def check_plot_replaceable(path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"{path}: a plot's name must end in .png")
    if path.exists():
        with path.open("rb") as file:
            if b"Software\0codedpilot" not in file.read(256):
                raise InputError(f"{path} exists and is no plot of ours: name another file")


def save_plot(figure: Figure, path: Path) -> None:
    check_plot_replaceable(path)
    write_atomically(path, render_png(figure))
