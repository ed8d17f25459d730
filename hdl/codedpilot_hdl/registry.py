"""The cores by name. Commands, benches and boards know of no core but through this.

It imports nothing until it is used, so that `--help` can list the names quickly.
"""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from codedpilot.settings import Settings

    from .core import Core

#: Each core's package and class. A file without a stated core gets the first that takes it.
CORES = {
    "nr-decoder": ("nr_decoder", "NrDecoder"),
    "decoder": ("decoder", "Decoder"),
    "receiver": ("receiver", "ReceiverCore"),
    "transmitter": ("transmitter", "TransmitterCore"),
    "radio-receiver": ("radio_receiver", "RadioReceiverCore"),
    "radio-transmitter": ("radio_transmitter", "RadioTransmitterCore"),
    "loopback": ("loopback", "LoopbackCore"),
}


def core_class(name: str) -> "type[Core]":
    from codedpilot.errors import check_choice

    check_choice("core", name, CORES)
    package, core = CORES[name]
    return getattr(import_module(f".{package}", __package__), core)


def core_classes() -> "Iterator[type[Core]]":
    return map(core_class, CORES)


def core_for(name: str, settings: "Settings | None") -> str:
    """The name itself, or for a link with `[radio]` that of the core which stands for it."""
    cores = core_classes() if getattr(settings, "radio", None) else ()
    return next((core.name for core in cores if core.stands_for == name), name)


def make_core(
    name: str, link: "Settings | None" = None, *, preset: Any = None, **parameters: int
) -> "Core":
    """A core with the given build parameters, and the arithmetic and list of a link or a code.

    For a link with `[radio]`, the receiver and the transmitter have their front ends. The
    `preset` "fast" fills in the parameters that are not given.
    """
    return build_core(name, link, parameters, preset)


def build_core(
    name: str, link: "Settings | None", parameters: Mapping[str, int], preset: str | None = None
) -> "Core":
    """The same for parameters that a user typed, which may have any name."""
    return core_class(core_for(name, link)).made_for(link, parameters, preset)


def default_core(settings: "Settings | None") -> str:
    """The first that takes a link or a code. Without one, it is the plain decoder."""
    takers = (core.name for core in core_classes() if settings and core.takes(settings))
    return next(takers, "decoder")


def core_of_stage(stage: str) -> str:
    from codedpilot.errors import check_choice

    owners = {name: core.name for core in core_classes() for name in core.stages}
    check_choice("stage", stage, owners)
    return owners[stage]


def core_from_registers(identity: int, build_words: Sequence[int]) -> "Core":
    """A core like the one whose IDENTITY and BUILD registers read so."""
    from codedpilot import InputError

    for core in core_classes():
        if core.identity_word() == identity:
            return core.from_words(build_words)
    raise InputError(
        f"the board answers with the identity {identity:#010x}, which is no core of ours"
    )
