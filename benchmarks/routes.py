# amaranth: UnusedElaboratable=no
"""Places and routes every preset, and the further builds of docs/performance.md.

routes.json keeps each result under the options of its `codedpilot synth`, with a digest of the
design. So a run redoes only what has changed, and may be stopped at any time. Arguments are
regular expressions, which choose among those options.
"""

import hashlib
import json
import re
import sys
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from amaranth.back import rtlil

from codedpilot import Link, load_link
from codedpilot.campaign import Workers
from codedpilot.files import write_atomically
from codedpilot_hdl.boards import BOARDS, synthesize
from codedpilot_hdl.core import Core
from codedpilot_hdl.flow.families import family_of
from codedpilot_hdl.registry import build_core

Report = dict[str, Any]

ROOT = Path(__file__).parents[1]
RECORD = Path(__file__).with_suffix(".json")
#: Of the boards with an ECP5-85F, it has the slowest grade.
BOARD = "ulx3s-85f"
_KEPT = ("clock_mhz", "fmax_mhz", "timing_met", "lut4", "registers", "ram_blocks", "multipliers")


@dataclass(frozen=True)
class Route:
    """The options of one `codedpilot synth`."""

    core: str
    chosen: dict[str, int] = field(default_factory=dict)
    preset: str | None = None
    board: str = BOARD
    #: A file in examples/.
    link: str | None = None
    clock_mhz: float | None = None
    seed: int = 1

    def __str__(self) -> str:
        options = {"core": self.core, "board": self.board, "preset": self.preset}
        options["link"] = self.link and f"examples/{self.link}"
        words = [f"--{name} {value}" for name, value in options.items() if value]
        words += [f"--set {name}={value}" for name, value in self.chosen.items()]
        words += [f"--clock-mhz {self.clock_mhz}"] * bool(self.clock_mhz)
        return " ".join(words + [f"--seed {self.seed}"] * (self.seed != 1))

    def settings(self) -> Link | None:
        return load_link(ROOT / "examples" / self.link) if self.link else None

    def design(self) -> Core:
        chosen = {**BOARDS[self.board].preset(self.core).parameters, **self.chosen}
        return build_core(self.core, self.settings(), chosen, self.preset)

    def report(self) -> Report:
        """From the record, unless the design has changed since."""
        board, core = BOARDS[self.board], self.design()
        clock_mhz = self.clock_mhz or board.clock_mhz(core, self.preset)
        family = family_of(board.make_platform())
        recipe = (rtlil.convert(core, emit_src=False), family.synthesis, family.effort, clock_mhz)
        digest = hashlib.sha256(repr(recipe).encode()).hexdigest()[:10]
        if recorded().get(str(self), {}).get("digest") != digest:
            directory = ROOT / "build" / "fpga" / re.sub(r"\W+", "-", str(self)).strip("-")
            found = asdict(synthesize(self.design(), board, directory, clock_mhz, self.seed))
            own = {"digest": digest} | {key: found[key] for key in _KEPT}
            record = sorted((recorded() | {str(self): own}).items())
            lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(row)}" for key, row in record)
            write_atomically(RECORD, f"{{\n{lines}\n}}\n")
        print(self, recorded()[str(self)], file=sys.stderr)
        return recorded()[str(self)]


def recorded() -> dict[str, Report]:
    return json.loads(RECORD.read_text())


_FAST_SC = Route("decoder", preset="fast")
_USUAL_AND_FAST = (None, "fast")
_LISTS: list[dict[str, int]] = [{"list_size": size} for size in (2, 4, 8)]
_REFINED: list[dict[str, int]] = [{"refined": 1}, {"refined": 1, "list_size": 8}]
DECODERS = [
    Route("decoder", {"lanes": 8}),
    Route("decoder"),
    Route("decoder", {"lanes": 128, "speculation": 2}, clock_mhz=81.25),
    _FAST_SC,
    Route("decoder", {"list_size": 8}),
    *(Route("decoder", chosen, "fast") for chosen in _LISTS),
    Route("decoder", {"list_size": 8, "adaptive": 1}, "fast"),
    Route("decoder", preset="fast", link="long_nodes.toml"),
]
SEEDS = [replace(_FAST_SC, seed=seed) for seed in (2, 3)]
NR_DECODERS = [
    *(Route("nr-decoder", {"list_size": 1}, preset) for preset in _USUAL_AND_FAST),
    *(Route("nr-decoder", preset=preset) for preset in _USUAL_AND_FAST),
]
BEST_RECEIVER = Route("receiver", preset="fast", link="retries.toml")
RECEIVERS = [
    Route("receiver"),
    Route("receiver", preset="fast"),
    *(Route("receiver", chosen, preset) for chosen in _REFINED for preset in _USUAL_AND_FAST),
    BEST_RECEIVER,
]
TRANSMITTERS = [Route("transmitter"), Route("transmitter", preset="fast")]
MODEMS = [
    *(Route("radio-receiver", chosen, preset) for chosen in _REFINED for preset in _USUAL_AND_FAST),
    Route("radio-transmitter"),
    Route("loopback"),
    Route("loopback", {"list_size": 8}),
]
#: Each core as it comes, on the other boards. Two revisions of one share a bitstream.
ELSEWHERE = [
    Route(core, board=name)
    for name, board in BOARDS.items()
    if name not in (BOARD, "ecpix5-85f-r03")
    for core in board.presets
]
ROUTES = [*DECODERS, *SEEDS, *NR_DECODERS, *RECEIVERS, *TRANSMITTERS, *MODEMS, *ELSEWHERE]


def main() -> None:
    wanted = [
        own for pattern in sys.argv[1:] or [""] for own in ROUTES if re.search(pattern, str(own))
    ]
    with Workers() as workers:
        reports = list(workers.map(Route.report, [(own,) for own in wanted]))
    missed = [
        str(own) for own, found in zip(wanted, reports, strict=True) if not found["timing_met"]
    ]
    sys.exit("\n".join(["These miss their clocks:", *missed]) if missed else 0)


if __name__ == "__main__":
    main()
