# amaranth: UnusedElaboratable=no
# (a core is often made only to work out its register writes)
"""The cores by name."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from codedpilot import Arithmetic, InputError, Link
from codedpilot.errors import check_choice

from .bus.registers import BUILD_WORDS, identity_word
from .decoder import Decoder, DecoderBuild
from .receiver import ReceiverBuild, ReceiverCore
from .transmitter import TransmitterBuild, TransmitterCore

CORES: dict[str, tuple[Any, Any]] = {
    "decoder": (Decoder, DecoderBuild),
    "receiver": (ReceiverCore, ReceiverBuild),
    "transmitter": (TransmitterCore, TransmitterBuild),
}
#: Each path of a list has lanes of its own, so it gets fewer unless the user says otherwise.
_LIST_LANES = {"decoder": 8, "receiver": 4}


def make_core(name: str, link: Link | None = None, **parameters: Any) -> Any:
    """A core with the given build parameters, and the arithmetic and the receiver of `link`."""
    check_choice("core", name, CORES)
    core, build = CORES[name]
    known = [field.name for field in dataclasses.fields(build) if field.name != "arithmetic"]
    for parameter in parameters:
        check_choice(f"{name} parameter", parameter, known)
    settings: dict[str, Any] = {"arithmetic": link.arithmetic} if link else {}
    if name == "receiver" and link and link.receiver.refined:
        settings["refined"] = True
    if name in _LIST_LANES:
        if link and link.receiver.list_size > 1:
            settings |= {"list_size": link.receiver.list_size, "adaptive": link.receiver.adaptive}
        if (settings | parameters).get("list_size", 1) > 1:
            settings["lanes"] = _LIST_LANES[name]
    return core(build(**settings | parameters))


def core_from_registers(identity: int, build_words: Sequence[int]) -> Any:
    """A core like the one whose IDENTITY and BUILD registers read so."""
    values = dict(zip(BUILD_WORDS, build_words, strict=True))

    def settings(kind: Any) -> dict[str, int]:
        return {
            field.name: values[field.name]
            for field in dataclasses.fields(kind)
            if field.name in values
        }

    for core, build in CORES.values():
        if identity_word(core.identity) == identity:
            return core(build(arithmetic=Arithmetic(**settings(Arithmetic)), **settings(build)))
    raise InputError(
        f"the board answers with the identity {identity:#010x}, which is no core of ours"
    )
