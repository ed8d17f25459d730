"""Link files: TOML with the tables [link], [receiver], [arithmetic] and [radio]."""

import re
from os import PathLike
from pathlib import Path

from ..arithmetic import Arithmetic
from ..errors import InputError
from ..tables import Layout, Tables, keys_of, load_tables, plain_name
from .radio import Radio
from .receiver import Receiver
from .settings import Link

LINK_LAYOUT = Layout(
    "link",
    version=1,
    tables={
        "link": keys_of(Link, but=["receiver", "arithmetic", "radio"]),
        "receiver": keys_of(Receiver),
        "arithmetic": keys_of(Arithmetic),
        "radio": keys_of(Radio),
    },
)


def load_link(path: str | PathLike[str]) -> Link:
    """Read and check a link file."""
    return load_tables(Path(path), link_from_tables)


def link_from_tables(tables: Tables) -> Link:
    values = {name: _tidy(table) for name, table in LINK_LAYOUT.read(tables).items()}
    if "radio" in values and values["link"].get("whitening") is False:
        raise InputError("a link with [radio] is always whitened: remove whitening = false")
    return Link(
        **values["link"],
        receiver=Receiver(**values.get("receiver", {})),
        arithmetic=Arithmetic(**values.get("arithmetic", {})),
        radio=Radio(**values["radio"]) if "radio" in values else None,
    )


def link_to_tables(link: Link) -> Tables:
    """Every setting, defaults included, but for `whitening` where it is off."""
    tables = LINK_LAYOUT.write(link=link, receiver=link.receiver, arithmetic=link.arithmetic)
    if not link.whitening:  # versions without the setting refuse its key, and seals cover these
        del tables["link"]["whitening"]
    return tables | (LINK_LAYOUT.write(radio=link.radio) if link.radio else {})


def modulation_name(text: str) -> str:
    """Take `16-QAM`, `QAM16` or `4QAM` for the name that the model uses."""
    match = re.fullmatch(r"(\d+)qam|qam(\d+)|qpsk", plain_name(text))
    if match is None:
        return text
    order = match[1] or match[2] or "4"
    return "qpsk" if order == "4" else f"{order}qam"


def _tidy(table: Tables) -> Tables:
    spellings = {"crc": plain_name, "modulation": modulation_name}
    return {
        key: spellings.get(key, str)(value.strip().lower()) if isinstance(value, str) else value
        for key, value in table.items()
    }
