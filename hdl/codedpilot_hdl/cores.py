"""The cores by name."""

import dataclasses
from typing import Any

from codedpilot import Link
from codedpilot.errors import check_choice

from .decoder import Decoder, DecoderBuild

CORES: dict[str, tuple[Any, Any]] = {"decoder": (Decoder, DecoderBuild)}


def make_core(name: str, link: Link | None = None, **parameters: Any) -> Any:
    """A core with the given build parameters, and with the arithmetic of `link` if there is one."""
    check_choice("core", name, CORES)
    core, build = CORES[name]
    known = [field.name for field in dataclasses.fields(build) if field.name != "arithmetic"]
    for parameter in parameters:
        check_choice(f"{name} parameter", parameter, known)
    return core(build(**({"arithmetic": link.arithmetic} if link else {}), **parameters))
