"""`codedpilot registers`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import print_json


def registers(
    link: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="Print the writes that load this link or code."),
    ] = None,
    core: Annotated[
        str | None, Option(help="The core to load. [default: receiver, or a code's decoder]")
    ] = None,
    slot: Annotated[int, Option(help="The slot of its tables.")] = 0,
    parameters: options.Parameters = None,
    preset: options.Preset = None,
    header: Annotated[bool, Option("--header", help="Print the map as a C header.")] = False,
    json: options.Json = False,
) -> None:
    """Print the register map, or the writes that load a link or a code, in hexadecimal."""
    from dataclasses import asdict

    from codedpilot import InputError, Link, load_settings
    from codedpilot.errors import check_choice
    from codedpilot.markdown import markdown_table
    from codedpilot_hdl.core import PRESETS
    from codedpilot_hdl.flow.listing import c_header, markdown_rows, register_map
    from codedpilot_hdl.registry import build_core, default_core

    from .parsing import build_parameters

    if header and (link or json):
        raise InputError("--header prints the map as C: leave out FILE and --json")
    if preset is not None:
        check_choice("preset", preset, PRESETS)
    if link:
        loaded = load_settings(link)
        core = core or ("receiver" if isinstance(loaded, Link) else default_core(loaded))
        design = build_core(core, loaded, build_parameters(None, parameters), preset)
        writes = design.load(slot, loaded)
        if json:
            print_json({"writes": [{"address": address, "word": word} for address, word in writes]})
        else:
            print(*(f"{address:05x} {word:08x}" for address, word in writes), sep="\n")
    elif json:
        print_json(
            {"registers": [asdict(r) | {"cores": cores} for r, cores in register_map().items()]}
        )
    else:
        print(c_header() if header else markdown_table(markdown_rows()), end="")
