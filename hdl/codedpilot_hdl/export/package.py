"""The exported directory."""

import codecs
import hashlib
import json
import math
import tempfile
from contextlib import suppress
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from codedpilot import InputError, Link, __version__
from codedpilot.analysis import predicted_threshold_db
from codedpilot.errors import check_number
from codedpilot.files import output_directory, read_text
from codedpilot.settings import Settings, settings_to_tables
from codedpilot.vectors import VectorSet, generate_vectors

from ..bus.axi import AxiTop
from ..core import Core
from ..exchange import Workload
from ..flow.listing import c_header
from ..flow.verilog import check_name, to_verilog
from . import texts
from .plain_bench import bench_files

FORMAT, VERSION, _MANIFEST = "codedpilot-export", 1, "export.json"


def export_core(
    core: Core,
    directory: str | PathLike[str],
    source: Settings | VectorSet | None = None,
    *,
    name: str | None = None,
    clock_mhz: float = 100,
    converter_mhz: float = 30.72,
) -> list[str]:
    """Write the core and all that goes with it, and return the names of the files.

    The tables and the bench are for `source`: a vector set, or a link or a code to make one for.
    """
    name = f"codedpilot_{core.name.replace('-', '_')}" if name is None else name
    check_name("name", name)
    check_number("clock_mhz", clock_mhz, 1, 2000)
    check_number("converter_mhz", converter_mhz, 0.001, 2000)
    others = dict.fromkeys(core.outside().clocks, converter_mhz)
    with (
        output_directory(Path(directory), _unchanged) as work,
        tempfile.TemporaryDirectory(prefix="codedpilot-") as scratch,
    ):
        if not isinstance(source, VectorSet):
            settings = source or _example(core)
            source = generate_vectors(settings, scratch, snr_db=_snr_db(settings), frames=4)
        top, workload, summary = AxiTop(core), core.golden(source), source.settings.summary
        at_ports = [*map(core.outside().at_ports, workload.exchanges)]
        bench = bench_files(top, Workload(workload.writes, at_ports), name)
        sources = {
            f"{name}.v": to_verilog(top, name),
            **bench,
            f"{name}.core": texts.fusesoc_core(name, core.name, list(bench)[1:]),
            f"{name}.sdc": texts.clock_constraints(clock_mhz, others),
            f"{name}_tables.h": texts.tables_header(
                name, summary, [*workload.writes, *core.real_time_writes]
            ),
            "codedpilot_registers.h": c_header(),
            "README.md": texts.readme(name, core.name, summary, others),
        }
        files = {key: text.encode() for key, text in sources.items()}
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "codedpilot": __version__,
            "core": core.name,
            "build": asdict(core.build),
            "settings": settings_to_tables(source.settings),
            "source": source.manifest["source"],
            "clock_mhz": clock_mhz,
            **({"converter_mhz": converter_mhz} if others else {}),
            "files": {key: _digest(content) for key, content in files.items()},
        }
        files[_MANIFEST] = (json.dumps(manifest, indent=1) + "\n").encode()
        for key, content in files.items():
            (work / key).write_bytes(content)
    return list(files)


def _example(core: Core) -> Settings:
    *preferred, smallest = core.examples()
    for settings in preferred:
        with suppress(InputError):
            core.load(0, settings)
            return settings
    return smallest


def _snr_db(settings: Settings) -> float:
    """One at which some frames fail. For a code that is 2 dB above its rate's capacity."""
    if isinstance(settings, Link):
        return round(predicted_threshold_db(settings, 0.1), 1)
    code = settings.chain.code
    return round(10 * math.log10((4 ** (code.information_bits / code.coded_bits) - 1) / 2) + 2, 1)


def _digest(content: bytes) -> str:
    """Git and editors on Windows change line endings and add a byte-order mark, unasked."""
    plain = content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    return hashlib.sha256(plain).hexdigest()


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
        if path.name == _MANIFEST or _digest(path.read_bytes()) == digests.get(path.name)
    ]
