"""Link files and code files, wherever either will do."""

from os import PathLike
from pathlib import Path

from ..codes.codec import Codec
from ..codes.file import CODE_LAYOUT, code_from_tables, code_to_tables
from ..errors import InputError
from ..link.file import link_from_tables, link_to_tables
from ..link.settings import Link
from ..tables import Tables, load_tables

Settings = Link | Codec


def load_settings(path: str | PathLike[str]) -> Settings:
    """Read and check a link file or a code file."""
    return load_tables(Path(path), lambda tables: settings_from_tables(tables, Path(path).parent))


def settings_from_tables(tables: Tables, folder: Path | None = None) -> Settings:
    """`folder` is where the files that a code names are. Without it, it may name none."""
    if not tables:
        raise InputError("the [link] table is missing, or for a code file the [code] table")
    # Without its main table a file is still recognised, so that the error is about the right kind.
    of_a_code = any(name.lower() in ("code", "decoder", "kind") for name in tables)
    if CODE_LAYOUT.kind in tables or (of_a_code and "link" not in tables):
        return code_from_tables(tables, folder)
    return link_from_tables(tables)


def list_size(settings: Settings) -> int:
    return (settings if isinstance(settings, Codec) else settings.receiver).list_size


def settings_to_tables(settings: Settings) -> Tables:
    """Every setting, defaults included, in tables that name no other file."""
    return code_to_tables(settings) if isinstance(settings, Codec) else link_to_tables(settings)
