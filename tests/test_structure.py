# amaranth: UnusedElaboratable=no
"""Which way imports run, and that each thing has one name."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from codedpilot_hdl import AxiTop, make_core, to_verilog
from codedpilot_hdl.link.stage import COMPONENTS
from codedpilot_hdl.registry import CORES, core_classes
from support import ROOT

#: Each part imports only from those before it. A package's own `__init__` may import all of it.
LAYERS = {
    "model/codedpilot": """
        errors arrays files markdown npy tables crc modulation channel plotting polar nr arithmetic
        reliability link codes settings analysis floating fixed kernels radio softbits campaign
        recordings stages vectors design wordlengths figures
    """,
    "hdl/codedpilot_hdl": """
        parts exchange bus core examples link decoder nr_decoder receiver transmitter radio
        radio_receiver radio_transmitter loopback registry board host flow export boards
    """,
    "testbenches/codedpilot_tb": "",
    "cli/codedpilot_cli": "",
}


def place(module):
    package, part = [*module.split("."), ""][:2]
    number, parts = next(
        (
            (n, text.split())
            for n, (root, text) in enumerate(LAYERS.items())
            if root.endswith(f"/{package}")
        ),
        (-1, []),
    )
    return number, parts.index(part) if part in parts else len(parts)


def imports(path):
    module = ".".join(path.relative_to(ROOT).with_suffix("").parts[1:])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from ((module, f"{source}.{name.name}") for name in node.names)
        elif isinstance(node, ast.Import):
            yield from ((module, name.name) for name in node.names)


@pytest.mark.parametrize("root", LAYERS)
def test_imports_run_one_way(root):
    parts = {
        path.stem for path in (ROOT / root).iterdir() if re.fullmatch(r"[a-z]\w*(\.py)?", path.name)
    }
    assert not LAYERS[root] or parts == set(LAYERS[root].split())
    edges = [edge for path in (ROOT / root).rglob("*.py") for edge in imports(path)]
    assert [(user, used) for user, used in edges if place(used) > place(user)] == []
    if root.startswith("model"):
        assert not [used for _, used in edges if used.startswith(("amaranth", "cocotb"))]


def test_the_decoder_loads_no_other_core_and_no_tool():
    program = "import sys; from codedpilot_hdl import Decoder; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    parts = {name.split(".")[1] for name in loaded if name.startswith("codedpilot_hdl.")}
    assert "decoder" in parts and not parts & {"receiver", "transmitter", "nr_decoder", "flow"}


def test_the_kernels_mirror_the_definition():
    fixed, kernels = (
        {path.name for path in (ROOT / "model" / "codedpilot" / name).glob("*.py")}
        for name in ("fixed", "kernels")
    )
    assert fixed - {"constants.py"} == kernels


def test_a_core_and_a_stage_have_one_name():
    assert [core.name for core in core_classes()] == list(CORES)
    for name, component in COMPONENTS.items():
        assert component.__name__ == name.title().replace("_", "")


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("nr-decoder", {"list_size": 2, "in_band": 1}),
        ("receiver", {"list_size": 2, "adaptive": 1, "refined": 1, "max_pilot_symbols": 16}),
        ("transmitter", {"max_pilot_symbols": 16}),
    ],
)
def test_every_module_and_instance_has_a_plain_name(name, build):
    lanes = {} if name == "transmitter" else {"lanes": 2}
    text = to_verilog(AxiTop(make_core(name, max_length=64, **build, **lanes)), "mine")
    modules = re.findall(r"(?m)^module (\S+?) ?\(", text)
    instances = re.findall(r"(?m)^  (\S*mine\S*) +(\S+) +\($", text)
    memories = re.findall(r"(?m)^  reg \[.*?\] (\S+) +\[", text)
    assert len(instances) == len(modules) - 1 > 20 and memories
    names = [*modules, *memories, *(word for pair in instances for word in pair)]
    assert [name for name in names if not re.fullmatch(r"[a-z][a-z0-9_]*", name)] == []
    assert '"xilinx.com:interface:axis:1.0 m_axis TVALID"' in text
    assert "ASSOCIATED_BUSIF s_axis:m_axis:s_axil" in text
