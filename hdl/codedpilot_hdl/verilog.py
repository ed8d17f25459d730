"""A core as Verilog."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.back import verilog


@contextmanager
def builtin_yosys() -> Iterator[None]:
    """Make Amaranth use the Yosys it was installed with: a system's may be of any age."""
    name = "AMARANTH_USE_YOSYS"
    before = os.environ.get(name)
    os.environ[name] = "builtin"
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


def to_verilog(top: Any, name: str) -> str:
    """The text of a component. It holds no source paths, so it is the same on every machine."""
    with builtin_yosys():
        return verilog.convert(top, name=name, emit_src=False, strip_internal_attrs=True)
