# amaranth: UnusedElaboratable=no
"""The plain Verilog bench: `bench.v` around the part that knows one core's frames."""

from importlib import resources
from typing import Any

from amaranth import Value

from codedpilot.vectors import VectorSet, hexfile
from codedpilot.vectors.stages import stages_of
from codedpilot_hdl import AxiTop

_STAGES = {
    "decoder": ("pilot_llr", "pilot_decoded", "data_llr", "data_decoded", "crc_seed", "crc_ok"),
    "receiver": ("samples", "received", "crc_ok", "rotation", "estimate"),
    "transmitter": ("message", "symbols"),
}


def vector_files(core: Any, vectors: VectorSet) -> dict[str, bytes]:
    """The files of the set that the bench reads, as they were written."""
    stages = stages_of(vectors.link)
    return {
        f"{name}.hex": hexfile.render(stages[name], vectors[name])
        for name in _STAGES[core.name]
        if name in stages
    }


def render_bench(core: Any, vectors: VectorSet, name: str, writes: int) -> str:
    link, stages, pilot = vectors.link, stages_of(vectors.link), vectors.link.pilot_code
    words = {"tables": (32, 2 * writes)} | {
        # A stage that the link lacks is declared all the same, and never read.
        stage: (stages[stage].bits, vectors[stage].size) if stage in stages else (8, 1)
        for stage in _STAGES[core.name]
    }
    sizes = {
        "PACKETS": vectors.frames,
        "WRITES": writes,
        "SYMBOLS": link.symbols,
        "BLOCKS": link.blocks,
        "MESSAGE_BITS": link.message_bits,
        "CODED_PILOTS": int(pilot is not None),
    }
    if core.name == "decoder":
        sizes |= {
            "PILOT_LENGTH": pilot.length if pilot else 0,
            "PILOT_BITS": pilot.information_bits if pilot else 0,
            "DATA_LENGTH": link.data_code.length,
            "DATA_BITS": link.data_bits,
            "CRC_BITS": link.check.bits,
            "SLOT_BITS": core.build.codes.bit_length() - 1,
            "HAS_LIST": int(core.build.list_size > 1),
        }
    for prefix, channel in (("IN", core.i), ("OUT", core.o)):
        for part in ("data", "user"):
            sizes[f"{prefix}_{part.upper()}_BITS"] = len(Value.cast(channel.payload[part]))
    ports = AxiTop(core).signature.members
    parts = {
        "NAME": name,
        "SIZES": "".join(f"  localparam {key} = {value};\n" for key, value in sizes.items()),
        "MEMORIES": "".join(
            f"  reg signed [{bits - 1}:0] {key} [0:{count - 1}];\n"
            for key, (bits, count) in words.items()
        ),
        "READS": "".join(
            f'    need("{key}.hex"); $readmemh("{key}.hex", {key});\n'
            for key in words
            if key in stages or key == "tables"
        ),
        "FRAMES": _template(f"{core.name}.vh"),
        "PORTS": ",\n".join(f"    .{port}({port})" for port in ports) + "\n",
    }
    text = _template("bench.v")
    for key, part in parts.items():
        text = text.replace(f"@{key}@\n", part) if key != "NAME" else text.replace("@NAME@", part)
    return text


def _template(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
