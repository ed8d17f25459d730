"""Writing a commented link or code file, which is replaced later only while it is unedited."""

import hashlib
import json
from pathlib import Path

from ..errors import InputError
from ..files import read_text
from . import Settings, settings_to_tables

_COMMENTS = {
    "symbols": "channel uses in a packet, pilots included",
    "blocks": "fading blocks, each with its own pilots",
    "message_bits": "without the CRC",
    "pilot_symbols": "in each block",
    "pilot_bits": "in each block; 0 is the pilot-aided baseline",
    "whitening": "idle air is never a packet; both ends must agree",
    "sync_symbols": "known symbols in all, half before the packet and half after",
    "max_frequency_offset": "of the symbol rate, either way",
    "symbol_rate": "in Hz",
    "list_size": "1 is SC",
    "retries": "the receiver core takes only 0",
}


def _signed(command: str, body: str) -> str:
    mark = f"# Written by codedpilot {command}, which replaces it only while it is unedited"
    return f"{mark}: {hashlib.sha256(body.encode()).hexdigest()[:8]}\n{body}"


def render_table(settings: Settings, name: str) -> str:
    lines = [f"[{name}]"]
    for key, value in settings_to_tables(settings)[name].items():
        setting = f"{key} = {json.dumps(value)}"
        lines.append(f"{setting:23} # {_COMMENTS[key]}" if key in _COMMENTS else setting)
    return "\n".join(lines) + "\n"


def render_settings(settings: Settings, command: str, comment: str) -> str:
    """The text of the file, with every setting that affects its bits."""
    tables = settings_to_tables(settings)
    head = "".join(f"# {line}\n" for line in comment.splitlines())
    head += f"version = {tables.pop('version')}\n"
    return _signed(command, "\n".join([head, *(render_table(settings, name) for name in tables)]))


def check_replaceable(path: Path, command: str) -> None:
    if path.exists():
        text = read_text(path, max_bytes=1 << 20)
        if text != _signed(command, text.partition("\n")[2]):
            raise InputError(
                f"{path} exists and is not an unedited {command} file: name another file"
            )
