import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from support import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("verdict", settings.get_profile("seeded"), phases=[Phase.generate])
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Loads a file of outputs from independent implementations."""
    folder = Path(os.environ.get("CODEDPILOT_REFERENCE", ROOT.parent / "shared" / "reference"))
    if not folder.is_dir():
        reason = "no reference data: set CODEDPILOT_REFERENCE to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return lambda name: json.loads((folder / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def icarus():
    """The one tool that pip cannot install."""
    if not shutil.which("iverilog"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install Icarus Verilog for this")
    return "icarus"
