"""Reading text as editors save it, and writing outputs whole or not at all."""

import codecs
import filecmp
import io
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
_PIECE_BYTES = 1 << 16
_DAMAGE, _MARK_DAMAGE = "\udcff", "codedpilot.mark"
codecs.register_error(_MARK_DAMAGE, lambda error: (_DAMAGE, error.end))


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a UTF-8 file, or of any Unicode file with a byte-order mark, with LF endings."""
    with _opened(path) as file:
        return decode_text(str(path), file, max_bytes)


def read_pieces(path: Path) -> Iterator[str]:
    """The same text, of any size, in pieces of about 64 KiB that end anywhere."""
    with _opened(path) as file:
        yield from _decode(str(path), file)


def read_lines(path: Path, max_length: int = 1 << 20) -> Iterator[str]:
    """The same text line by line, without the endings. A longer line is refused unread."""
    done, rest = 0, ""
    for piece in read_pieces(path):
        lines = (rest + piece).split("\n")
        for index, line in enumerate(lines):
            if len(line) > max_length:
                raise InputError(
                    f"{path}: line {done + 1} is longer than {max_length} characters: "
                    "it is another kind of file, or has lost its line breaks"
                )
            if index < len(lines) - 1:
                done += 1
                yield line
        rest = lines[-1]
    if rest:
        yield rest


def decode_text(name: str, file: IO[bytes], max_bytes: int) -> str:
    raw = file.read(max_bytes + 1)
    if len(raw) > max_bytes:
        raise InputError(f"{name}: larger than {max_bytes} bytes, too large for this kind of file")
    text = ""
    for piece in _decode(name, io.BytesIO(raw)):
        text += piece  # grows in place, where a join would hold the text twice
    return text


def _decode(name: str, file: IO[bytes]) -> Iterator[str]:
    raw, line = file.read(_PIECE_BYTES), 1
    encoding = next((codec for mark, codec in _MARKS if raw.startswith(mark)), "utf-8-sig")
    # A lone surrogate stands for what cannot be decoded, so that its line can be counted.
    characters = codecs.getincrementaldecoder(encoding)(errors=_MARK_DAMAGE)
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    while True:
        text = decoder.decode(raw, final=not raw)
        if (damage := text.find(_DAMAGE)) >= 0:
            line += text.count("\n", 0, damage)
            raise InputError(f"{name}: line {line} is not Unicode text: save it as UTF-8")
        if "\0" in text:
            raise InputError(f"{name}: holds NUL bytes, so it is not text: save it as UTF-8")
        yield text
        if not raw:
            return
        raw, line = file.read(_PIECE_BYTES), line + text.count("\n")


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


@contextmanager
def open_once(path: Path) -> Iterator[IO[bytes]]:
    """For a file that does not tell who made it: one that exists must be the same already."""
    with open_atomically(path) as file:
        yield file
        file.flush()
        if path.exists() and not filecmp.cmp(file.name, path, shallow=False):
            raise InputError(f"{path} exists and holds something else: remove it or name another")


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
