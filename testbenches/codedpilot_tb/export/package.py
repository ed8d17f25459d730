"""The exported directory."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from codedpilot import InputError, Link, Receiver, __version__
from codedpilot.analysis import predicted_threshold_db
from codedpilot.errors import check_number
from codedpilot.files import output_directory, read_text
from codedpilot.link.file import link_to_tables
from codedpilot.vectors import VectorSet, generate_vectors
from codedpilot_hdl import AxiTop
from codedpilot_hdl.flow.listing import c_header
from codedpilot_hdl.flow.verilog import check_name, to_verilog

from ..cosim import golden_workload
from . import texts
from .plain_bench import render_bench, vector_files

FORMAT, VERSION, _MANIFEST = "codedpilot-export", 1, "export.json"

#: The links of an export that is given none: the first that the build takes. They are short,
#: because Icarus runs only a few hundred cycles in a second.
_EXAMPLES: list[dict[str, Any]] = [
    {"modulation": "16qam", "symbols": 48, "blocks": 2, "message_bits": 90}
    | {"pilot_symbols": 8, "pilot_bits": 10},
    {"modulation": "qpsk", "symbols": 16, "message_bits": 8, "pilot_symbols": 4, "pilot_bits": 3},
]


def export_core(
    core: Any,
    directory: str | PathLike[str],
    source: Link | VectorSet | None = None,
    *,
    name: str | None = None,
    clock_mhz: float = 100,
) -> list[str]:
    """Write the core and all that goes with it, and return the names of the files.

    The tables and the bench are for `source`: a vector set, or a link to make a small one for.
    """
    name = f"codedpilot_{core.name}" if name is None else name
    check_name("name", name)
    check_number("clock_mhz", clock_mhz, 1, 2000)
    with (
        output_directory(Path(directory), _unchanged) as work,
        tempfile.TemporaryDirectory(prefix="codedpilot-") as scratch,
    ):
        if not isinstance(source, VectorSet):
            link = source or _example_link(core)
            snr_db = round(predicted_threshold_db(link, 0.1), 1)  # so that some frames fail
            source = generate_vectors(link, scratch, snr_db=snr_db, frames=4)
        writes = golden_workload(core, source).writes
        hex_files = vector_files(core, source) | {"tables.hex": texts.tables_hex(writes).encode()}
        sources = {
            f"{name}.v": to_verilog(AxiTop(core), name),
            f"{name}_tb.v": render_bench(core, source, name, len(writes)),
            f"{name}.core": texts.fusesoc_core(name, core.name, hex_files),
            f"{name}.sdc": texts.clock_constraint(clock_mhz),
            f"{name}_tables.h": texts.tables_header(name, source.link.summary, writes),
            "codedpilot_registers.h": c_header(),
            "README.md": texts.readme(name, core.name, source.link.summary),
        }
        files = {key: text.encode() for key, text in sources.items()} | hex_files
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "codedpilot": __version__,
            "core": core.name,
            "build": asdict(core.build),
            "settings": link_to_tables(source.link),
            "source": source.manifest["source"],
            "clock_mhz": clock_mhz,
            "files": {key: hashlib.sha256(content).hexdigest() for key, content in files.items()},
        }
        files[_MANIFEST] = (json.dumps(manifest, indent=1) + "\n").encode()
        for key, content in files.items():
            (work / key).write_bytes(content)
    return list(files)


def _example_link(core: Any) -> Link:
    build = core.build
    receiver = Receiver(
        list_size=getattr(build, "list_size", 1),
        adaptive=bool(getattr(build, "adaptive", False)),
        algorithm="refined" if getattr(build, "refined", False) else "paper",
    )
    *preferred, smallest = (
        Link(**sizes, receiver=receiver, arithmetic=build.arithmetic) for sizes in _EXAMPLES
    )
    for link in preferred:
        with suppress(InputError):
            core.writes(0, link.data_code.frozen if core.name == "decoder" else link)
            return link
    return smallest


def _unchanged(directory: Path) -> list[str]:
    """The files of an earlier export that are still as it left them."""
    try:
        manifest = json.loads(read_text(directory / _MANIFEST, max_bytes=1 << 22))
        digests = dict(manifest["files"]) if manifest["format"] == FORMAT else None
    except (ValueError, KeyError, TypeError):
        return []
    return [
        path.name
        for path in directory.iterdir()
        if digests and path.is_file()
        if path.name == _MANIFEST
        or hashlib.sha256(path.read_bytes()).hexdigest() == digests.get(path.name)
    ]
