"""A design as a commented link file."""

from os import PathLike
from pathlib import Path

from ..files import write_atomically
from ..settings.writer import check_replaceable, render_settings
from .search import Design


def render_design(design: Design) -> str:
    """The text of the link file, with every setting that affects its bits."""
    if found := design.threshold:
        counts = " and ".join(
            f"{point.counts.errors} in {point.counts.frames} at {point.snr_db:g} dB"
            for point in (found.lower, found.upper)
        )
        basis = (
            f"+- {found.margin_db:.2f} dB in fixed point (seed {design.seed}).\nErrors: {counts}."
        )
    else:
        basis = "dB under SC, as DEGA predicts it."
    comment = f"BLER {design.target_bler:g} at Es/N0 = {design.snr_db:.2f} {basis}"
    return render_settings(design.link, "design", comment)


def save_design(design: Design, path: str | PathLike[str]) -> None:
    check_replaceable(Path(path), "design")
    write_atomically(Path(path), render_design(design))
