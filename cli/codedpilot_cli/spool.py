"""JSON that ends in a list of any length."""

import json
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from typing import Self


class JsonRows:
    """The list waits in a file, so that the JSON is printed whole or not at all."""

    def __enter__(self) -> Self:
        self._file, self._comma = tempfile.TemporaryFile("w+"), ""
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def extend(self, rows: Sequence[str]) -> None:
        """Each row is JSON already."""
        if rows:
            self._file.write(f"{self._comma}\n    " + ",\n    ".join(rows))
            self._comma = ","

    def print(self, record: Mapping[str, object], key: str) -> None:
        """`record`, and last in it the rows under `key`."""
        print(json.dumps({**record, key: []}, indent=2).removesuffix("]\n}"), end="")
        self._file.seek(0)
        shutil.copyfileobj(self._file, sys.stdout)
        print("\n  ]\n}")
