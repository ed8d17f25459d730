"""A search's result as JSON, as a link or code file and as a plot."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..files import write_atomically
from ..plotting import COLOURS, new_figure
from ..settings import settings_to_tables
from ..settings.writer import check_replaceable, render_settings
from .search import Loss, WordLengths


def _loss_record(loss: Loss) -> dict[str, Any]:
    points = {"fixed": loss.fixed.record(), "floating": loss.floating.record()}
    return {"loss_db": round(loss.loss_db, 4), **points}


def wordlengths_record(found: WordLengths) -> dict[str, Any]:
    return {
        "settings": settings_to_tables(found.link),
        "max_loss_db": found.max_loss_db,
        "target_bler": found.target_bler,
        "channel": found.channel.settings(),
        "seed": found.seed,
        "searched": _loss_record(found.searched),
        "confirmed": _loss_record(found.confirmed),
        "curves": {
            name: [{"value": value, **_loss_record(loss)} for value, loss in curve.items()]
            for name, curve in found.curves.items()
        },
        "saturation": found.saturation,
    }


def verdict(found: WordLengths) -> str:
    loss = found.confirmed
    fixed, floating = (
        f"{point.counts.errors} in {point.counts.frames} at {point.snr_db:.2f} dB"
        for point in (loss.fixed, loss.floating)
    )
    return (
        f"On fresh noise these widths lose {loss.loss_db:.3f} dB at BLER {found.target_bler:g} "
        f"({found.channel.kind} channel, seed {found.seed}).\n"
        f"Errors: {fixed}; floating point, {floating}."
    )


def save_wordlengths(found: WordLengths, path: str | PathLike[str]) -> None:
    """Write the link or code file, with the chosen `[arithmetic]`."""
    check_replaceable(Path(path), "wordlengths")
    write_atomically(Path(path), render_settings(found.link, "wordlengths", verdict(found)))


def draw_losses(found: WordLengths) -> Any:
    figure, (panel,) = new_figure()
    for number, (name, curve) in enumerate(found.curves.items()):
        style = {"color": COLOURS[number % len(COLOURS)], "marker": "os"[number // len(COLOURS)]}
        chosen = getattr(found.link.arithmetic, name)
        losses = [loss.loss_db for loss in curve.values()]
        panel.plot(list(curve), losses, label=f"{name}: {chosen}", markersize=4, **style)
    panel.axhline(found.max_loss_db, color="black", linestyle="--", linewidth=1)
    top = 6 * found.max_loss_db
    panel.set(xlabel="Width, with the others wide", ylabel="Loss (dB)", ylim=(-top / 15, top))
    panel.xaxis.get_major_locator().set_params(integer=True)
    panel.set_title(found.link.summary, fontsize=10)
    figure.legend(title="Chosen", loc="outside right upper", fontsize="small")
    return figure
