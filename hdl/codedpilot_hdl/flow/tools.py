"""Running external tools."""

import shutil
import subprocess
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path

from codedpilot import ToolError


def find_tool(name: str) -> str | None:
    """A program installed beside this Python, whether or not that is on PATH, or else on PATH."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)


def run_tool(
    command: Sequence[str], directory: Path, env: Mapping[str, str] | None = None, both: bool = True
) -> str:
    """Run a command in a directory and return its standard output, or `both` its outputs."""
    program = find_tool(command[0])
    if program is None:
        raise ToolError(f"{command[0]} is not installed")
    result = subprocess.run(
        [program, *command[1:]],
        cwd=directory,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if both else subprocess.PIPE,
        text=True,
        errors="replace",
    )
    if result.returncode:
        ending = "\n".join((result.stderr or result.stdout).splitlines()[-15:])
        raise ToolError(f"{Path(program).name} failed with status {result.returncode}:\n{ending}")
    return result.stdout
