"""Installs the lowest version of everything that pyproject.toml declares, and runs quick tests.

The environment is a temporary one. Give a folder to keep it there instead, for another run.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXTRAS = ("sim", "fpga", "formal", "cluster", "dev")
#: Between them, these use every library that the product imports.
TESTS = (
    "tests/cli/test_usage.py",
    "tests/cli/test_cluster.py::test_killing_a_worker",
    "tests/cli/test_cluster.py::test_a_cluster_without_workers",
    "tests/cli/test_cluster.py::test_killing_the_scheduler",
    "tests/cli/test_commands.py::test_design_to_vectors_to_cosim",
    "tests/cli/test_commands.py::test_bler_writes_json_csv_and_a_plot",
    "tests/model/test_analysis.py",
    "tests/model/test_campaign.py",
    "tests/model/test_figures.py",
    "tests/model/test_kernels.py::test_receiver",
    "tests/model/recordings",
    "tests/model/test_softbits.py",
    "tests/model/test_vectors.py",
)


def floors() -> list[str]:
    """`name==version` for each requirement of the form `name>=version`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    lines = project["dependencies"] + [line for extra in EXTRAS for line in extras[extra]]
    found = (re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", line) for line in lines)
    return [f"{match[1]}=={match[2]}" for match in found if match]


def check(folder: Path) -> int:
    venv.create(folder, with_pip=True)
    python, constraints = folder / "bin" / "python", folder / "floors.txt"
    constraints.write_text("\n".join(floors()))
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(folder / "numba"),
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
    }

    def run(*arguments: str) -> int:
        return subprocess.run([python, "-m", *arguments], cwd=ROOT, env=environment).returncode

    print(*floors(), flush=True)
    install = ("pip", "install", "--prefer-binary", f"--constraint={constraints}")
    return run(*install, f"--editable=.[{','.join(EXTRAS)}]") or run("pytest", "-q", *TESTS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(check(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve()))
