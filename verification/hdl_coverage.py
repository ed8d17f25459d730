"""Verilator's line and toggle coverage of each core's Verilog, under the random bench.

The Verilog, with the lines that never ran marked, is left in build/coverage.
"""

import re
import sys
from pathlib import Path

from codedpilot.campaign import Workers
from codedpilot.files import write_atomically
from codedpilot.markdown import markdown_table
from codedpilot_hdl import make_core
from codedpilot_tb.runner import run_verilog, top_verilog
from codedpilot_tb.scenarios import random_script

#: The core, its parameters, and how many frames it gets.
BUILDS: dict[str, tuple[str, dict[str, int], int]] = {
    "receiver": ("receiver", {"refined": 1}, 150),
    "adaptive-list-decoder": ("decoder", {"list_size": 4, "adaptive": 1}, 300),
    "decoder": ("decoder", {}, 400),
    "nr-decoder": ("nr-decoder", {"list_size": 4}, 300),
    "transmitter": ("transmitter", {}, 150),
}
LEAST_LINE_COVERAGE = 0.95
_OUTPUT = Path("build/coverage")
#: Yosys starts each combinational block with a test of a constant, which is no part of the design.
_FILLER = "$auto$verilog_backend"


def read_points(path: Path) -> list[tuple[str, int, bool]]:
    """The kind of each point, its line, and whether it was hit."""
    points = []
    for keys, count in re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.MULTILINE):
        fields = dict(pair.split("\x02") for pair in keys.split("\x01")[1:])
        kind = "toggle" if fields["page"].startswith("v_toggle") else "line"
        points.append((kind, int(fields["l"]), int(count) > 0))
    return points


def measure(name: str) -> dict[str, list[bool]]:
    kind, parameters, frames = BUILDS[name]
    core, counts = make_core(kind, None, **parameters), _OUTPUT / f"{name}.dat"
    script = random_script(core, frames, 7)
    verilog = top_verilog(core)
    if mismatches := run_verilog(verilog, script, coverage=counts).mismatches:
        raise RuntimeError(f"{name}: {mismatches[0]}")
    lines = verilog.splitlines()
    points = [point for point in read_points(counts) if _FILLER not in lines[point[1] - 1]]
    missed = {line for kind, line, hit in points if kind == "line" and not hit}
    marked = (text + " // NOT COVERED" * (n in missed) + "\n" for n, text in enumerate(lines, 1))
    write_atomically(_OUTPUT / f"{name}.v", "".join(marked))
    return {kind: [hit for own, _, hit in points if own == kind] for kind in ("line", "toggle")}


def main() -> None:
    _OUTPUT.mkdir(parents=True, exist_ok=True)
    names = sys.argv[1:] or list(BUILDS)
    with Workers() as workers:
        found = dict(zip(names, workers.map(measure, zip(names)), strict=True))
    rows = [
        [name, *(f"{100 * sum(h) / len(h):.1f} % ({sum(h)} of {len(h)})" for h in hits.values())]
        for name, hits in found.items()
    ]
    print(markdown_table([["Build", "Lines and branches", "Toggles"], *rows]))
    sys.exit(any(sum(h["line"]) < LEAST_LINE_COVERAGE * len(h["line"]) for h in found.values()))


if __name__ == "__main__":
    main()
