"""Plants each fault of `faults.toml` in a copy of the sources, and reports which test catches it.

Give parts of file names to plant only their faults.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import NamedTuple

from codedpilot.campaign import Workers
from codedpilot.markdown import markdown_table

ROOT = Path(__file__).parents[1]
_SOURCES = ("model", "hdl", "testbenches", "cli")
_SURVIVED = "SURVIVED"


class Fault(NamedTuple):
    file: str
    tests: tuple[str, ...]
    what: str
    old: str
    new: str


def load_faults() -> list[Fault]:
    tables = tomllib.loads(Path(__file__).with_name("faults.toml").read_text())
    return [
        Fault(file, tuple(table["tests"]), *fault)
        for file, table in tables.items()
        for fault in table["faults"]
    ]


def mutated(fault: Fault) -> str:
    text = (ROOT / fault.file).read_text()
    if text.count(fault.old) != 1:
        raise ValueError(f"{fault.file} does not hold exactly one {fault.old!r}")
    return text.replace(fault.old, fault.new)


def first_failure(tests: tuple[str, ...], fault: Fault | None = None) -> str | None:
    with tempfile.TemporaryDirectory(prefix="codedpilot-") as name:
        work = Path(name)
        for source in _SOURCES:  # with their times, which keeps the compiled kernels valid
            shutil.copytree(ROOT / source, work / source)
        if fault:
            (work / fault.file).write_text(mutated(fault))
        env = os.environ | {"PYTHONPATH": os.pathsep.join(str(work / part) for part in _SOURCES)}
        command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *tests]
        # Shrinking a counterexample takes long, and only the verdict is wanted.
        command += ["-p", "no:cacheprovider", "--hypothesis-profile=verdict"]
        result = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    if failed := re.search(r"^FAILED \S+?::(.*?)( - |$)", result.stdout, re.MULTILINE):
        return failed[1]
    if result.returncode:  # a mutant that does not even import shows nothing about the tests
        raise RuntimeError(f"pytest did not run for {fault}:\n{result.stdout}{result.stderr}")
    return None


def run(fault: Fault) -> list[str]:
    row = [fault.file.split("/", 1)[1], fault.what, first_failure(fault.tests, fault) or _SURVIVED]
    print(*row, sep=": ", file=sys.stderr)
    return row


def main() -> None:
    faults = [f for f in load_faults() if any(part in f.file for part in sys.argv[1:] or [""])]
    with Workers() as workers:
        selections = dict.fromkeys((fault.tests,) for fault in faults)
        if failure := next(filter(None, workers.map(first_failure, selections)), None):
            sys.exit(f"{failure} fails without any fault")
        rows = list(workers.map(run, ((fault,) for fault in faults)))
    survivors = sum(row[2] == _SURVIVED for row in rows)
    print(markdown_table([["File", "Fault", "Caught by"], *rows]))
    print(f"{len(rows) - survivors} of {len(rows)} faults are caught")
    sys.exit(survivors > 0)


if __name__ == "__main__":
    main()
