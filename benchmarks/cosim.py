"""Long random runs of every core against the model. Name runs to make only those.

Each has stalls on both sides, changing codes or links, malformed frames and resets.
"""

import functools
import sys
from collections import Counter
from typing import Any

import numpy as np

from codedpilot.campaign import Workers
from codedpilot.markdown import markdown_table
from codedpilot.nr.construction import matching_mode
from codedpilot_hdl import NrDecoder, make_core
from codedpilot_hdl.exchange import Workload
from codedpilot_hdl.link.core import PacketCore
from codedpilot_hdl.nr_decoder import workloads as nr_workloads
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import random_script

_FAST: dict[str, Any] = {"preset": "fast"}
RUNS: dict[str, tuple[str, dict[str, Any], int]] = {
    "fast-best": (
        "receiver",
        _FAST | {"list_size": 8, "adaptive": 1, "refined": 1, "retries": 2},
        2_000,
    ),
    "fast-receiver": ("receiver", _FAST, 2_000),
    "fast-transmitter": ("transmitter", _FAST, 2_000),
    "fast-sc": ("decoder", _FAST, 2_000),
    "fast-list-2": ("decoder", _FAST | {"list_size": 2}, 2_000),
    "fast-list-4": ("decoder", _FAST | {"list_size": 4}, 2_000),
    "fast-list-8": ("decoder", _FAST | {"list_size": 8}, 2_000),
    "fast-adaptive": ("decoder", _FAST | {"list_size": 8, "adaptive": 1}, 2_000),
    "speculation": ("decoder", {"lanes": 128, "speculation": 2}, 2_000),
    "receiver": ("receiver", {}, 10_000),
    "refined": ("receiver", {"refined": 1}, 2_600),
    "nr-decoder": ("nr-decoder", {}, 5_000),
    "nr-decoder-sc": ("nr-decoder", {"list_size": 1}, 2_000),
    "sc-32": ("decoder", {"lanes": 32}, 10_000),
    "sc-8": ("decoder", {"lanes": 8}, 10_000),
    "list-2": ("decoder", {"list_size": 2}, 2_000),
    "list-4": ("decoder", {"list_size": 4}, 2_000),
    "list-8": ("decoder", {"list_size": 8}, 2_000),
    "receiver-list-8": ("receiver", {"list_size": 8}, 300),
    "refined-list-8": ("receiver", {"list_size": 8, "refined": 1}, 1_000),
    "transmitter": ("transmitter", {}, 1_000),
}


def draw_links(seen: Counter, core: PacketCore, rng: np.random.Generator) -> Workload:
    links = core.random_links(rng)
    for drawn in links:
        code = drawn.data_code
        mode = matching_mode(code.length, code.coded_bits, bool(code.shortened.any()))
        scheme = "coded pilots" if drawn.pilot_bits else "baseline"
        seen.update(["links", drawn.modulation, f"B = {drawn.blocks}", mode, scheme])
        seen["whitening"] += drawn.whitening
        seen[drawn.receiver.algorithm] += 1
        seen["retries"] += bool(drawn.receiver.refinement.retries)
    return core.random_workload(rng, links, packets=25)


def draw_codes(seen: Counter, core: NrDecoder, rng: np.random.Generator) -> Workload:
    codecs = [nr_workloads.random_codec(rng, core.build) for _ in range(20)]
    seen.update(trait for codec in codecs for trait in ("codes", *nr_workloads.traits(codec)))
    workload = nr_workloads.random_codes(core.build, rng, codecs, frames=16)
    seen["failed CRCs"] += sum(one.status[1].values == (0,) for one in workload.exchanges)
    return workload


def run(name: str) -> list[str]:
    kind, parameters, frames = RUNS[name]
    core, seen = make_core(kind, None, **parameters), Counter[str]()
    draw = None
    if isinstance(core, PacketCore):
        draw = functools.partial(draw_links, seen, core)
    elif isinstance(core, NrDecoder):
        draw = functools.partial(draw_codes, seen, core)
    outcome = run_script(core, random_script(core, frames, seed=100, draw=draw))
    print(name, *outcome.mismatches, sep="\n  ", file=sys.stderr)
    covered = ", ".join(f"{what}: {count}" for what, count in sorted(seen.items()))
    return [name, str(outcome.frames), str(len(outcome.mismatches)), covered]


def main() -> None:
    with Workers() as workers:
        rows = list(workers.map(run, ((name,) for name in sys.argv[1:] or RUNS)))
    print(markdown_table([["Run", "Frames", "Mismatches", "Drawn"], *rows]))
    sys.exit(any(row[2] != "0" for row in rows))


if __name__ == "__main__":
    main()
