"""Link files: TOML with the tables [link], [receiver] and [arithmetic]."""

import dataclasses
import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from ..arithmetic import Arithmetic
from ..errors import InputError, check_choice, check_integer
from ..files import read_text
from .receiver import Receiver
from .settings import Link

#: A file without `version` is of version 1, and the defaults of a version never change.
VERSION = 1

_TABLES: dict[str, Any] = {"link": Link, "receiver": Receiver, "arithmetic": Arithmetic}


def load_link(path: str | PathLike[str]) -> Link:
    """Read and check a link file."""
    text = read_text(Path(path), max_bytes=1 << 20)
    try:
        return link_from_tables(tomllib.loads(text))
    except (ValueError, RecursionError) as error:  # InputError, or the parser's complaint
        what = "" if isinstance(error, InputError) else "not valid TOML: "
        raise InputError(f"{path}: {what}{error}") from None


def link_from_tables(tables: dict[str, Any]) -> Link:
    version = tables.get("version", 1)
    check_integer("version", version, 1, 1 << 30)
    if version > VERSION:
        raise InputError(f"link version {version} needs a newer codedpilot")
    for name in tables:
        _refuse_misplaced(name, None)
        check_choice("table", name, [*_TABLES, "version"])
    if "link" not in tables:
        raise InputError("the [link] table is missing")
    link, receiver, arithmetic = (_settings(name, tables.get(name, {})) for name in _TABLES)
    return Link(**link, receiver=Receiver(**receiver), arithmetic=Arithmetic(**arithmetic))


def link_to_tables(link: Link) -> dict[str, Any]:
    """Every setting, defaults included, but for `whitening` where it is off."""
    parts = {"link": link, "receiver": link.receiver, "arithmetic": link.arithmetic}
    tables = {
        name: {key: getattr(part, key) for key in _keys(name) if getattr(part, key) is not None}
        for name, part in parts.items()
    }
    if not link.whitening:  # versions without the setting refuse its key, and seals cover these
        del tables["link"]["whitening"]
    return {"version": VERSION, **tables}


def modulation_name(text: str) -> str:
    """Take `16-QAM`, `QAM16` or `4QAM` for the name that the model uses."""
    match = re.fullmatch(r"(\d+)qam|qam(\d+)|qpsk", re.sub(r"[\s_-]", "", text.lower()))
    if match is None:
        return text
    order = match[1] or match[2] or "4"
    return "qpsk" if order == "4" else f"{order}qam"


def _keys(table: str) -> dict[str, dataclasses.Field]:
    return {key.name: key for key in dataclasses.fields(_TABLES[table]) if key.name not in _TABLES}


def _refuse_misplaced(key: str, table: str | None) -> None:
    for home in _TABLES:
        if home != table and key in _keys(home):
            raise InputError(f"{key} belongs under [{home}]")


def _settings(table: str, values: object) -> dict[str, Any]:
    if not isinstance(values, dict):
        raise InputError(f"{table} must be a table: write [{table}] on a line of its own")
    keys = _keys(table)
    for key in values:
        _refuse_misplaced(key, table)
        check_choice(f"[{table}] key", key, keys)
    for key, declared in keys.items():
        if key not in values and declared.default is dataclasses.MISSING:
            raise InputError(f"[{table}] needs {key}")
    return {key: _tidy(key, value) for key, value in values.items()}


def _tidy(key: str, value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    if key == "crc":
        return re.sub(r"[\s_-]", "", text)
    return modulation_name(text) if key == "modulation" else text
