"""A design as a commented link file."""

import hashlib
import json
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..files import read_text, write_atomically
from ..link.file import link_to_tables
from .search import Design

_MARK = "# Written by codedpilot design, which replaces it only while it is unedited: "
_COMMENTS = {
    "symbols": "channel uses in a packet, pilots included",
    "blocks": "fading blocks, each with its own pilots",
    "message_bits": "without the CRC",
    "pilot_symbols": "in each block",
    "pilot_bits": "in each block; 0 is the pilot-aided baseline",
    "list_size": "1 is SC",
    "retries": "the receiver core takes only 0",
}


def _signed(body: str) -> str:
    return f"{_MARK}{hashlib.sha256(body.encode()).hexdigest()[:8]}\n{body}"


def render_design(design: Design) -> str:
    """The text of the link file, with every setting that affects its bits."""
    if found := design.threshold:
        counts = " and ".join(
            f"{point.counts.errors} in {point.counts.frames} at {point.snr_db:g} dB"
            for point in (found.lower, found.upper)
        )
        basis = (
            f"+- {found.margin_db:.2f} dB in fixed point (seed {design.seed}).\n# Errors: {counts}."
        )
    else:
        basis = "dB under SC, as DEGA predicts it."
    tables = link_to_tables(design.link)
    lines = [
        f"# BLER {design.target_bler:g} at Es/N0 = {design.snr_db:.2f} {basis}",
        f"version = {tables.pop('version')}",
    ]
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        for key, value in table.items():
            setting = f"{key} = {json.dumps(value)}"
            lines.append(f"{setting:24}# {_COMMENTS[key]}" if key in _COMMENTS else setting)
    return _signed("\n".join(lines) + "\n")


def check_replaceable(path: Path) -> None:
    if path.exists():
        text = read_text(path, max_bytes=1 << 20)
        if text != _signed(text.partition("\n")[2]):
            raise InputError(f"{path} exists and is not an unedited design: name another file")


def save_design(design: Design, path: str | PathLike[str]) -> None:
    check_replaceable(Path(path))
    write_atomically(Path(path), render_design(design))
