"""How long `codedpilot design` takes on the 18 comparison links, and how good its answer is.

The answer and its neighbours are then simulated on fresh noise, all on the same frames.
"""

import dataclasses
import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

from codedpilot import InputError, Link
from codedpilot.campaign import Experiment, StopRule, Workers, find_threshold, sweep
from codedpilot.figures.comparison import packets
from codedpilot.link.file import link_from_tables
from codedpilot.markdown import markdown_table

SEED = 1000


def neighbours(link: Link) -> Iterator[Link]:
    """Other splits of the same pilots, and longer and shorter pilots at about the same rate."""
    length, bits = link.pilot_symbols, link.pilot_bits
    choices = {(length, bits + change) for change in (-2, -1, 1, 2)}
    for other in (length - 1, length + 1, round(0.75 * length), round(1.4 * length)):
        same_rate = round((bits + 2) * other / length) - 2
        choices |= {(other, min(max(same_rate + change, 1), 2 * other - 2)) for change in (-1, 1)}
    for symbols, carried in sorted(choices - {(length, bits)}):
        with suppress(InputError):
            if carried > 0:
                yield dataclasses.replace(link, pilot_symbols=symbols, pilot_bits=carried)


def check(packet: dict, workers: Workers) -> list[str]:
    options = [f"--{key.replace('_', '-')}={value}" for key, value in packet.items()]
    command = [
        sys.executable,
        "-m",
        "codedpilot_cli",
        "design",
        "--list-size=8",
        "--json",
        *options,
    ]
    started = time.perf_counter()
    answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    seconds = time.perf_counter() - started

    def threshold(link: Link) -> tuple[float, int]:
        experiment = Experiment(link, seed=SEED)
        found = find_threshold(experiment, errors=150, guess_db=answer["snr_db"], workers=workers)
        return found.snr_db, min(found.lower.counts.errors, found.upper.counts.errors)

    def bler(link: Link) -> float:
        stop = StopRule(math.ceil(150 / 1e-3), 100)
        return sweep(Experiment(link, seed=SEED), [own_db], stop, workers=workers)[0].bler

    chosen = link_from_tables(answer["settings"])
    own_db, own_errors = threshold(chosen)
    rival = min(neighbours(chosen), key=bler)
    rival_db, rival_errors = threshold(rival)
    return [
        chosen.summary,
        f"{seconds:.0f}",
        f"{own_db:.2f} ({own_errors})",
        f"({rival.pilot_symbols}, {rival.pilot_bits})",
        f"{rival_db:.2f} ({rival_errors})",
        f"{own_db - rival_db:+.2f}",
    ]


def main() -> None:
    header = ["Answer", "Seconds", "Threshold", "Best neighbour", "Its threshold", "Gap (dB)"]
    with Workers() as workers:
        rows = [check(packet, workers) for blocks in (1, 3) for packet in packets(blocks)]
    print(markdown_table([header, *rows]))


if __name__ == "__main__":
    main()
