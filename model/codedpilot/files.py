"""Reading text as editors save it, and writing outputs whole or not at all."""

import codecs
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a UTF-8 file, or of any Unicode file with a byte-order mark, with LF endings."""
    try:
        with path.open("rb") as file:
            return decode_text(str(path), file, max_bytes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode_text(name: str, file: IO[bytes], max_bytes: int) -> str:
    raw = file.read(max_bytes + 1)
    if len(raw) > max_bytes:
        raise InputError(f"{name}: larger than {max_bytes} bytes, too large for this kind of file")
    encoding = next((codec for mark, codec in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}: line {line} is not Unicode text: save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{name}: holds NUL bytes, so it is not text: save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _sibling(path: Path) -> Path:
    """An unused hidden name on the same file system, so that a rename is atomic."""
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")


@contextmanager
def open_atomically(path: Path, executable: bool = False) -> Iterator[IO[bytes]]:
    """Yield a new file that takes the place of `path` if the block ends normally."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _sibling(path)
    try:
        with partial.open("wb") as file:
            yield file
        if executable:
            partial.chmod(0o755)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes, executable: bool = False) -> None:
    with open_atomically(path, executable) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def output_directory(path: Path, made_by_us: Callable[[Path], Collection[str]]) -> Iterator[Path]:
    """Yield an empty directory that takes the place of `path` if the block ends normally.

    An existing `path` is replaced only if it holds nothing but the names that `made_by_us`
    lists for it.
    """
    target = path.resolve()

    def check_replaceable() -> None:
        if target.exists() and not target.is_dir():
            raise InputError(f"{path} is a file: name a new or empty directory")
        if target == Path.cwd():
            raise InputError(f"{path} is the current directory: name a directory inside it")
        names = {entry.name for entry in target.iterdir()} if target.exists() else set()
        if names and (foreign := sorted(names - set(made_by_us(target)))):
            raise InputError(
                f"{path} holds {foreign[0]}, which this command did not write or which has "
                "changed since: name a new or empty directory"
            )

    check_replaceable()
    partial, old = _sibling(target), _sibling(target)
    partial.mkdir(parents=True)
    try:
        yield partial
        check_replaceable()
        if target.exists():
            target.rename(old)
        partial.rename(target)
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
