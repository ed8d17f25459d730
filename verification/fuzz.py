"""Runs the parsers of `fuzz_targets.py` under atheris. Name targets to run only those.

Each starts from its valid files, in a process with a cap on its memory. The input and the
traceback of each finding are kept in build/fuzz.
"""

import argparse
import os
import re
import resource
import shutil
import subprocess
import sys
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

BUILD = Path(__file__).parents[1] / "build" / "fuzz"
MEMORY_BYTES = 2 << 30
#: An input that takes longer is a finding.
PATIENCE_SECONDS = 120


def fuzz(name: str, seconds: int) -> None:
    """An input's first byte chooses a sample, and the rest takes the place of its content."""
    import atheris

    with atheris.instrument_imports(["codedpilot", "tomllib"], exclude=["codedpilot.kernels"]):
        from fuzz_targets import TARGETS, change_a_value

    folder = BUILD / name
    samples = list(TARGETS[name](folder / "files"))
    for number, sample in enumerate(samples):
        sample.read(sample.path)
        (folder / "corpus" / str(number)).write_bytes(bytes([number]) + sample.content)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("error", RuntimeWarning)

    def attempt(data: bytes) -> None:
        sample = samples[sum(data[:1]) % len(samples)]
        try:
            sample.attempt(data[1:])
        except Exception as error:
            # One for each place, and the search goes on.
            place = traceback.extract_tb(error.__traceback__)[-1]
            stem = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
            if not (report := folder / "findings" / f"{stem}.log").exists():
                report.write_text(traceback.format_exc())
                report.with_name(f"{stem}-{sample.path.name}").write_bytes(data[1:])

    def mutate(data: bytes, max_size: int, seed: int) -> bytes:
        if seed % 2:
            return atheris.Mutate(data, max_size)
        return (data[:1] + change_a_value(data[1:], Random(seed)))[:max_size]

    flags = {
        "max_total_time": seconds,
        "timeout": PATIENCE_SECONDS,
        "report_slow_units": PATIENCE_SECONDS,
        "max_len": max(len(sample.content) for sample in samples) + 6000,
        "artifact_prefix": f"{folder / 'findings'}/",
        "print_final_stats": 1,
    }
    arguments = [f"-{flag}={value}" for flag, value in flags.items()]
    atheris.Setup([name, *arguments, str(folder / "corpus")], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def run(name: str, seconds: int) -> list[str]:
    """A row of the report. A crash of the whole process counts as a finding."""
    folder = BUILD / name
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("files", "corpus", "findings"):
        (folder / part).mkdir(parents=True)
    command = [sys.executable, __file__, "--here", f"--seconds={seconds}", name]
    with (folder / "log").open("wb") as log:
        child = subprocess.Popen(command, stderr=log, env=os.environ | {"OMP_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child.pid, 0)
    text = (folder / "log").read_text(errors="replace")
    executions = re.findall(r"number_of_executed_units: (\d+)", text) or ["0"]
    findings = len(list(folder.glob("findings/*.log"))) + (status != 0)
    return [
        name,
        f"{int(executions[-1]):,}",
        f"{usage.ru_utime + usage.ru_stime:.0f}",
        f"{findings}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return fuzz(options.targets[0], options.seconds)

    # Only now, since atheris must be the first to import what it watches.
    from codedpilot.errors import check_choice, require_extra
    from codedpilot.markdown import markdown_table
    from fuzz_targets import TARGETS

    require_extra("fuzz", "atheris")
    for name in options.targets:
        check_choice("target", name, TARGETS)
    with ThreadPoolExecutor(options.jobs) as pool:
        rows = list(pool.map(lambda name: run(name, options.seconds), options.targets or TARGETS))
    print(markdown_table([["Target", "Inputs", "CPU seconds", "Findings"], *rows]))
    sys.exit(any(row[-1] != "0" for row in rows))


if __name__ == "__main__":
    main()
