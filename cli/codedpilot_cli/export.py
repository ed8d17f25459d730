"""`codedpilot export`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_json, status


def export(
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to write.")],
    core: options.Core = None,
    link: Annotated[
        Path | None,
        Option(metavar="FILE", help="Build for this link or code, with its tables and vectors."),
    ] = None,
    vectors: Annotated[
        Path | None, Option(metavar="DIR", help="The same for a vector set and its link or code.")
    ] = None,
    name: Annotated[str | None, Option(help="The top module's. [default: codedpilot_CORE]")] = None,
    lanes: options.Lanes = None,
    parameters: options.Parameters = None,
    preset: options.Preset = None,
    clock_mhz: Annotated[
        float | None, Option(help="For the clock constraint. [default: 100, or the preset's]")
    ] = None,
    converter_mhz: Annotated[float, Option(help="The same, with --set converter_clock=1.")] = 30.72,
    json: options.Json = False,
) -> None:
    """Write a core as Verilog, with its FuseSoC file, tables, C header and a plain bench."""
    from codedpilot import InputError, load_settings
    from codedpilot.vectors import load_vectors
    from codedpilot_hdl.export import export_core
    from codedpilot_hdl.registry import build_core, default_core

    from .parsing import build_parameters

    if link and vectors:
        raise InputError("a vector set has its own link: give --link or --vectors, not both")
    golden = load_vectors(vectors) if vectors else None
    loaded = golden.settings if golden else load_settings(link) if link else None
    core = core or default_core(loaded)
    design = build_core(core, loaded, build_parameters(lanes, parameters), preset)
    if clock_mhz is None:
        clock_mhz = (design.fast().clock_of(design) if preset else None) or 100
    with status("exporting"):
        files = export_core(
            design,
            output,
            golden or loaded,
            name=name,
            clock_mhz=clock_mhz,
            converter_mhz=converter_mhz,
        )
    if json:
        print_json({"core": design.name, "directory": str(output), "files": files})
    else:
        print(f"{output}: {', '.join(files)}")
