"""Code files: TOML with the tables [code], [decoder] and [arithmetic]."""

from os import PathLike
from pathlib import Path

from ..arithmetic import Arithmetic
from ..crc import CRCS
from ..errors import InputError, check_choice, check_power_of_two
from ..polar.tree import MAX_LENGTH
from ..tables import Layout, Tables, keys_of, load_tables, plain_name
from .codec import KINDS, MIN_LENGTH, Codec, count_unfrozen, refuse_own_code
from .frozen_sets import as_indices, read_indices, read_reliability

_DECODER = {"list_size": False, "adaptive": False}
#: The ways to give a frozen set. Each becomes `information`.
_SETS = {"information": False, "frozen": False, "reliability": False}

CODE_LAYOUT = Layout(
    "code",
    version=1,
    tables={
        "code": {**keys_of(Codec, but=[*_DECODER, "arithmetic"]), **_SETS},
        "decoder": _DECODER,
        "arithmetic": keys_of(Arithmetic),
    },
)


def load_code(path: str | PathLike[str]) -> Codec:
    """Read and check a code file."""
    return load_tables(Path(path), lambda tables: code_from_tables(tables, Path(path).parent))


def code_from_tables(tables: Tables, folder: Path | None = None) -> Codec:
    """`folder` is where the files that the code names are. Without it, it may name none."""
    values = CODE_LAYOUT.read(tables)
    code = _tidy(values["code"])
    if sets := {key: code.pop(key) for key in _SETS if key in code}:
        code["information"] = _information(code, sets, folder)
    arithmetic = Arithmetic(**values.get("arithmetic", {}))
    return Codec(**code, **values.get("decoder", {}), arithmetic=arithmetic)


def code_to_tables(codec: Codec) -> Tables:
    """Every setting, defaults included, with the frozen set inline."""
    tables = CODE_LAYOUT.write(code=codec, decoder=codec, arithmetic=codec.arithmetic)
    if codec.kind != "nr-dci":
        del tables["code"]["rnti"]
    if codec.information:
        tables["code"]["information"] = list(codec.information)
    return tables


def _tidy(code: Tables) -> Tables:
    """Take `NR_DCI` for `nr-dci`, `CRC-11` for `crc11`, and `none` for no CRC."""
    if isinstance(kind := code["kind"], str):
        code["kind"] = {plain_name(name): name for name in KINDS}.get(plain_name(kind), kind)
    check_choice("kind", code["kind"], KINDS)
    if isinstance(crc := code.get("crc"), str):
        code["crc"] = None if plain_name(crc) == "none" else plain_name(crc)
    if code.get("crc") is not None:
        check_choice("crc", code["crc"], [*CRCS, "none"])
    return code


def _information(code: Tables, sets: Tables, folder: Path | None) -> list[int]:
    (key, value), *others = sets.items()
    if code["kind"] != "polar":
        refuse_own_code(key, code["kind"])
    if others:
        raise InputError(f"{key} and {others[0][0]} can contradict each other: give only one")
    if (length := code.get("length")) is None:
        raise InputError('kind = "polar" needs length')
    check_power_of_two("length", length, MIN_LENGTH, MAX_LENGTH)
    if key == "reliability":
        if "message_bits" not in code:
            raise InputError("reliability needs message_bits, to know how many bits to take")
        unfrozen = count_unfrozen(code["message_bits"], code.get("crc"), length)
        return read_reliability(_path(key, value, folder), length)[:unfrozen]
    if isinstance(value, str):
        path = _path(key, value, folder)
        named = as_indices(f"{key} ({path})", read_indices(path, length), length)
    else:
        named = as_indices(key, value, length)
    return list(named) if key == "information" else sorted(set(range(length)) - set(named))


def _path(key: str, name: object, folder: Path | None) -> Path:
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"{key} must be the name of a file, in quotes")
    if folder is None:
        raise InputError(f"{key} names a file, which only a code file may do: list the indices")
    return folder / name
