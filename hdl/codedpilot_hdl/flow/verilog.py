"""A core as Verilog."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.back import verilog

from codedpilot import InputError

# The reserved words of Verilog and SystemVerilog that one might take for a module's name.
_KEYWORDS = """
    alias always and assert assign begin bind bit buf byte case cell checker class config const
    context cover default design disable do edge else end endmodule enum event expect export extern
    final for force fork function generate global if import initial inout input instance int integer
    interface join large let library local logic medium module nand negedge new nor not null or
    output package packed parameter posedge primitive priority program property real ref reg release
    repeat sequence signed small soft static string strong struct table task this time tran tri type
    union unique unsigned use var virtual void wait weak while wire with xnor xor
"""


def check_name(what: str, name: str) -> None:
    """A name that passes is plain text in Verilog, C, Tcl, YAML and the shell, and as a file."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name) or name in _KEYWORDS.split():
        raise InputError(
            f"the {what} {name!r} is no Verilog identifier: use up to 100 ASCII letters, digits "
            "and _, with no digit first, and no keyword"
        )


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
