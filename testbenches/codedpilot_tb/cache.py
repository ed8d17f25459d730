"""What is slow to make is kept in the user's cache, under a digest of all that it is made from."""

import hashlib
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from codedpilot.files import write_atomically

_KEPT_OF_EACH_KIND = 64


def cache_folder() -> Path:
    return user_cache_path("codedpilot") / "simulators"


def work_folder() -> tempfile.TemporaryDirectory[str]:
    """One with a plain name: make cannot cope with a space, nor Icarus with what is not ASCII."""
    is_plain = re.fullmatch(r"[!-~]+", tempfile.gettempdir())
    return tempfile.TemporaryDirectory(prefix="codedpilot-", dir=None if is_plain else "/tmp")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def cached(recipe: object, suffix: str, make: Callable[[], bytes | str]) -> Path:
    """The file that holds what `make` gives. Of each suffix, the most recently used are kept."""
    path = cache_folder() / f"{digest(recipe)}{suffix}"
    if path.exists():
        path.touch()
        return path
    write_atomically(path, make(), executable=suffix == ".sim")
    with suppress(FileNotFoundError):  # another process is tidying too
        files = sorted(path.parent.glob(f"*{suffix}"), key=lambda file: file.stat().st_mtime)
        for old in files[:-_KEPT_OF_EACH_KIND]:
            old.unlink()
    return path
