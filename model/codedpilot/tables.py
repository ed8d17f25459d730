"""What link files and code files share: versioned TOML tables of known keys."""

import dataclasses
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError, check_choice, check_integer
from .files import read_text

Tables = dict[str, Any]
#: Each key of a table, and whether a file must give it.
Keys = Mapping[str, bool]
_Built = TypeVar("_Built")


def load_tables(path: Path, build: Callable[[Tables], _Built]) -> _Built:
    """What `build` makes of a file's tables. Every error names the file."""
    text = read_text(path, max_bytes=1 << 20)
    try:
        return build(tomllib.loads(text))
    except (ValueError, RecursionError) as error:  # InputError, or the parser's complaint
        what = "" if isinstance(error, InputError) else "not valid TOML: "
        raise InputError(f"{path}: {what}{error}") from None


def keys_of(settings: Any, but: Collection[str] = ()) -> Keys:
    """The fields of a dataclass."""
    fields = [field for field in dataclasses.fields(settings) if field.name not in but]
    return {field.name: field.default is dataclasses.MISSING for field in fields}


@dataclass(frozen=True)
class Layout:
    """The tables of a kind of file, which is named after the one that it must have."""

    kind: str
    #: A file without `version` is of version 1, and the defaults of a version never change.
    version: int
    tables: Mapping[str, Keys]

    def read(self, tables: Tables) -> dict[str, Tables]:
        """The values in each table that is there, once every name is checked."""
        other = "code" if self.kind == "link" else "link"
        if other in tables and self.kind in tables:
            raise InputError("a file describes a [link] or a [code], not both: remove one")
        if other in tables:
            raise InputError(f"this is a {other} file, and a {self.kind} file is needed here")
        version = tables.get("version", 1)
        check_integer("version", version, 1, 1 << 30)
        if version > self.version:
            raise InputError(f"{self.kind} version {version} needs a newer codedpilot")
        for name in tables:
            self._refuse_misplaced(name, None)
            check_choice("table", name, [*self.tables, "version"])
        if self.kind not in tables:
            raise InputError(f"the [{self.kind}] table is missing")
        return {name: self._values(name, tables[name]) for name in self.tables if name in tables}

    def write(self, **parts: object) -> Tables:
        """Each table from the attributes of its part, but for those that are None."""
        tables: Tables = {"version": self.version}
        for name, part in parts.items():
            values = {key: getattr(part, key, None) for key in self.tables[name]}
            tables[name] = {key: value for key, value in values.items() if value is not None}
        return tables

    def _refuse_misplaced(self, key: str, table: str | None) -> None:
        for home, keys in self.tables.items():
            if key in keys and key not in self.tables.get(table or "", ()):
                raise InputError(f"{key} belongs under [{home}]")

    def _values(self, table: str, values: object) -> Tables:
        if not isinstance(values, dict):
            raise InputError(f"{table} must be a table: write [{table}] on a line of its own")
        for key in values:
            self._refuse_misplaced(key, table)
            check_choice(f"[{table}] key", key, self.tables[table])
        for key, required in self.tables[table].items():
            if required and key not in values:
                raise InputError(f"[{table}] needs {key}")
        return dict(values)


def plain_name(text: str) -> str:
    """Take `CRC-11` for `crc11`."""
    return re.sub(r"[\s_-]", "", text.lower())
