"""A user's own Verilog, and the ports on which it is tested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from amaranth import Shape, Value
from amaranth.lib import data

from codedpilot import InputError
from codedpilot_hdl.bus.block import Block
from codedpilot_hdl.flow.verilog import check_name
from codedpilot_hdl.parts.types import ShapeLike


@dataclass(frozen=True)
class Rtl:
    """Verilog or SystemVerilog files, and their top module. Includes are looked for beside them."""

    files: Sequence[Path]
    top: str

    def __post_init__(self) -> None:
        check_name("top module", self.top)
        if not self.files:
            raise InputError("no Verilog file is given")
        for file in map(Path, self.files):
            if not file.is_file():
                raise InputError(f"{file}: no such file")

    @property
    def arguments(self) -> list[str]:
        """For a compiler that runs anywhere. An absolute path cannot be taken for an option."""
        paths = [Path(file).resolve() for file in self.files]
        folders = dict.fromkeys([*(path.parent for path in paths), Path.cwd()])
        return [*(f"-I{folder}" for folder in folders), *map(str, paths)]


def data_widths(design: Block) -> tuple[int, int]:
    """The bits of `s_axis_tdata` and of `m_axis_tdata` that a core or a stage uses."""
    return len(Value.cast(design.i.payload.data)), len(Value.cast(design.o.payload.data))


def fields(shape: ShapeLike, name: str = "", offset: int = 0) -> Iterator[str]:
    """Each field of a word as `[high:low] name`."""
    if isinstance(shape, data.StructLayout):
        for key, field in shape:
            yield from fields(field.shape, f"{name}.{key}".lstrip("."), offset + field.offset)
    elif name:
        plain = Shape.cast(shape)
        kind = f" x {shape.length}" if isinstance(shape, data.ArrayLayout) else ""
        yield f"[{offset + plain.width - 1}:{offset}] {name}{kind}{', signed' * plain.signed}"


def module_header(design: Block, name: str) -> str:
    """An empty Verilog module with the stream ports of a core or a stage."""
    check_name("top module", name)
    design = design.outside()
    lines = [f"module {name} (", "    input aclk,", "    input aresetn,"]
    for prefix, frames, ways in (("s_axis", design.i, 1), ("m_axis", design.o, -1)):
        forward, back = ("input", "output")[::ways]
        for part in list(frames.payload.shape().members)[:-1]:  # `last` is the last
            shape = frames.payload.shape()[part].shape
            lines += [f"    // {field}" for field in fields(shape)]
            if width := Shape.cast(shape).width:
                lines.append(f"    {forward} [{width - 1}:0] {prefix}_t{part},")
        lines += [f"    {forward} {prefix}_t{flag}," for flag in ("last", "valid")]
        lines.append(f"    {back} {prefix}_tready,")
    return "\n".join(lines).rstrip(",") + "\n);\nendmodule\n"
