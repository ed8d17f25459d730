"""From text to rows of cells, however they are separated, quoted or bracketed.

A row may be as long as its file, so it comes in pieces.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import read_pieces
from .numbers import DecimalMarks, is_number
from .stored import Request

_LONG = 1 << 16
#: Neither a spreadsheet's #N/A nor Windows's 1.#INF begins a comment.
_COMMENT = re.compile(r"(?<![\d.])(#(?!N/A|NAME\?|DIV/0|NUM!|VALUE!|REF!)|%|//|```)")
_OPENING = re.compile(r"^(.*=)?\s*([\w.]+\()?[\[{]\s*([\[{+-]|[\d.]|[iI]nf|np\.|$)", re.MULTILINE)
#: What a program prints around its brackets: `llr =`, `array(`, `dtype=float32)`.
_WRAPPING = re.compile(r"^[^=]*(?<!dtype)=|dtype=[\w.'<>]+|\b[a-z][\w.]{0,20}\(|\)")
_COMMA_SEPARATES = re.compile(r",(?!\d)|(?<!\d),|,\d+,|\.")


class Fragment(NamedTuple):
    line: int
    text: str
    ends_line: bool


class Piece(NamedTuple):
    line: int
    cells: list[str]
    ends_row: bool


def sample(path: Path) -> str:
    """The start of a file, from which its way of writing is told."""
    return "".join(islice(read_pieces(path), 2)).replace("\N{MINUS SIGN}", "-")


def fragments(request: Request, separator: str = " ") -> Iterator[Fragment]:
    """The lines. A long one is cut at separators, which are dropped."""
    line, rest, done, size = 1, "", 0, request.path.stat().st_size
    for piece in read_pieces(request.path):
        *whole, rest = (rest + piece).replace("\N{MINUS SIGN}", "-").split("\n")
        for text in whole:
            yield Fragment(line, text, True)
            line += 1
        if len(rest) > _LONG and (comment := _COMMENT.search(rest)):
            rest = rest[: comment.start()] + "# "
        elif len(rest) > _LONG:
            cut = max(rest.rfind(mark) for mark in separator.replace(" ", " \t"))
            if rest.count('"', 0, cut) % 2:
                cut = rest.rfind('"', 0, cut) - 1
            if cut <= 0:
                raise InputError(f"line {line} has no numbers with separators between them")
            yield Fragment(line, rest[:cut], False)
            rest = rest[cut + 1 :]
        done += len(piece)
        request.progress("reading", done / size)
    yield Fragment(line, rest, True)


def pieces(request: Request) -> Iterator[Piece]:
    """The rows of a file, with decimal points in their cells."""
    lines = [_uncommented(text) for text in sample(request.path).split("\n")]
    if opening := next(filter(None, map(_OPENING.match, lines)), None):
        return _bracketed(request, named=opening[1] is not None)
    return _delimited(request, _separator(lines, request.format))


def _uncommented(text: str) -> str:
    comment = _COMMENT.search(text)
    return text[: comment.start()] if comment else text


def _separator(lines: list[str], format: str | None) -> str:
    """A space stands for any run of spaces and tabs."""
    rows = [line.strip().rstrip(";") for line in lines]
    text = "\n".join(row for row in rows if not is_title(re.split(r'[\s,;|"]+', row)))
    for separator in ";|":
        if separator in text:
            return separator
    return "," if "," in text and (format == "csv" or _COMMA_SEPARATES.search(text)) else " "


def _delimited(request: Request, separator: str) -> Iterator[Piece]:
    marks = DecimalMarks(separator)
    for line, text, ends in fragments(request, separator):
        text = _uncommented(text).rstrip().rstrip(";") if ends else text
        if separator == " ":
            cells = text.replace('"', " ").split()
        elif '"' in text:
            cells = _unquoted(text, separator, line)
        else:
            cells = text.split(separator)
        yield Piece(line, marks.with_points(cells, line), ends)
    request.notes.extend(marks.conclude())


def _unquoted(text: str, separator: str, line: int) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {line} is no CSV: {error}") from None


def _bracketed(request: Request, named: bool) -> Iterator[Piece]:
    """A bracket or a semicolon ends a row.

    So does the end of a line in MATLAB's `llr = [`, where NumPy only wraps its lines.
    """
    depth = 0
    for line, text, ends in fragments(request, " ,"):
        text = _uncommented(text).strip()
        continued = named and text.endswith("...") and text != "..."
        bare = _WRAPPING.sub(" ", text[:-3] if continued else text)
        for part in re.split(r"([\[\]{};])", bare):
            if part and part in "[]{};":
                depth = max(0, depth + (part in "[{") - (part in "]}"))
                yield Piece(line, [], True)
            elif depth:
                yield Piece(line, part.replace(",", " ").replace('"', " ").split(), False)
            elif re.search(r"\d", part):
                raise InputError(f"line {line} has numbers outside the brackets: remove them")
        if ends and named and depth == 1 and not continued and not text.endswith(","):
            yield Piece(line, [], True)
    if depth:
        raise InputError("it ends inside a bracket: it is truncated")


def is_title(cells: list[str]) -> bool:
    """Whether a row has more words than numbers, or as many and begins with none of those."""
    numbers = sum(map(is_number, cells))
    words = sum(cell.strip()[:1].isalpha() and not is_number(cell) for cell in cells)
    return words > numbers or (words == numbers and not any(map(is_number, cells[:1])))
