"""A core as Verilog."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from amaranth.back import verilog
from amaranth.lib import wiring

from codedpilot import InputError

# The reserved words of Verilog and SystemVerilog (IEEE 1800-2017, annex B), and then those that
# Icarus and Verilator add.
_KEYWORDS = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup coverpoint
    cross deassign default defparam design disable dist do edge else end endcase endchecker endclass
    endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
    endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event
    eventually expect export extends extern final first_match for force foreach forever fork
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins
    implements implies import incdir include initial inout input inside instance int integer
    interconnect interface intersect join join_any join_none large let liblist library local
    localparam logic longint macromodule matches medium modport module nand negedge nettype new
    nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter pmos
    posedge primitive priority program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime
    ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always
    s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled
    signed small soft solve specify specparam static string strong strong0 strong1 struct super
    supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
    unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
    bool wone wreal mailbox process randomize semaphore std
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


def without_brackets(rtlil: str) -> str:
    """RTLIL in which an array's element 6 is the wire `x(6)`, and no longer `x[6]`.

    That is also what Yosys calls bit 6 of `x`, and in synthesis it can take one for the other.
    """
    return re.sub(r"\\\S*\[\S*", lambda name: name[0].replace("[", "(").replace("]", ")"), rtlil)


def to_verilog(top: wiring.Component, name: str) -> str:
    """The text of a component. It holds no source paths, so it is the same on every machine.

    An inner module is named by its path, as in `NAME__core__intake__framer`.
    """
    with builtin_yosys():
        text = verilog.convert(top, name=name, emit_src=False, strip_internal_attrs=True)
    # Amaranth joins the path with dots, which only an escaped identifier may hold.
    path = rf"(?m)^(module | *)\\({re.escape(name)}(?:\.\w+)+) "
    return re.sub(path, lambda found: found[1] + found[2].replace(".", "__"), text)
