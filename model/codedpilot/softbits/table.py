"""From rows of cells to an array, less the titles, labels and index that surround it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import IO

import numpy as np

from ..errors import InputError
from .cells import Piece, is_title, pieces
from .numbers import is_complex, is_number, to_numbers
from .stored import BLOCK, COMPLEX, Request, Stored

_MAX_TITLES = 100
#: So many whole numbers in rising order are no soft bits. Fewer need other evidence.
_SURE_COUNT = 8


@dataclass
class _Rows:
    """Gathers rows of numbers into a file. The first row sets the pattern for the others."""

    file: IO[bytes]
    first_line: int
    #: The cells in front of the first row's numbers. Each row has as many.
    labels: list[str]
    may_be_ragged: bool
    count: int = 0
    width: int = 0
    ragged: bool = False
    skipped_words: bool = False

    def add(self, first: Piece, following: Iterator[Piece]) -> None:
        line, cells, ends_row = first
        for column, cell in enumerate(cells[: len(self.labels)]):
            if is_number(cell):  # so the first row's cell was no label, and this refuses it
                to_numbers([self.labels[column]], self.first_line, column + 1)
            self.skipped_words |= bool(cell.strip())
        cells, width = cells[len(self.labels) :], 0
        while not ends_row:
            width += self._write(cells, line, width)
            line, cells, ends_row = next(following)
        while cells and self._is_remark(cells[-1], width + len(cells)):
            self.skipped_words |= bool(cells.pop().strip())
        width += self._write(cells, line, width)
        if self.count and width != self.width:
            if not self.may_be_ragged:
                raise InputError(
                    f"line {first.line} has {width} numbers, and line {self.first_line} has "
                    f"{self.width}: mend it, or give --layout run if the lines only wrap"
                )
            self.ragged = True
        self.count, self.width = self.count + 1, max(self.width, width)

    def _is_remark(self, cell: str, column: int) -> bool:
        if is_number(cell):
            return False
        return not cell.strip() or (column > self.width and not self.may_be_ragged)

    def _write(self, cells: list[str], line: int, done: int) -> int:
        self.file.write(to_numbers(cells, line, len(self.labels) + done + 1))
        return len(cells)


def open_table(request: Request) -> Stored:
    stream, file = pieces(request), request.spool()
    filled = (piece for piece in stream if any(map(str.strip, piece.cells)))
    titles, first = _skip_titles(filled, stream)
    # pandas heads unnamed columns with 0, 1, ... A few such numbers may as well be soft bits.
    heading = titles[-1].cells if titles and _numbers_columns(titles[-1].cells) else [""]
    doubtful = list(takewhile(is_number, heading))
    doubtful = doubtful if len(doubtful) < _SURE_COUNT else []
    file.write(to_numbers(doubtful, 0))
    labels = list(takewhile(lambda cell: not is_number(cell), first.cells))
    rows = _Rows(file, first.line, labels, may_be_ragged=request.layout == "run")
    rows.add(first, stream)
    for piece in filled:
        rows.add(piece, stream)

    values = file.tell() // 8 - len(doubtful)
    shape = (values,) if rows.ragged else (rows.count, rows.width)
    stored = Stored("text", file, np.dtype(float), shape, start=8 * len(doubtful))
    if len(doubtful) == rows.width and not _needs_no_other_row(stored, request.coded_bits):
        titles.pop()
        whole = (values + rows.width,) if rows.ragged else (rows.count + 1, rows.width)
        stored = replace(stored, shape=whole, start=0)
    if titles:
        last = titles[-1]
        request.notes.append(f"skipped the heading, up to {_beginning(last)} on line {last.line}")
    if rows.skipped_words:
        request.notes.append("skipped the words beside the numbers")
    for name, column in (("first", 0), ("last", rows.width - 1)):
        if _is_index(stored, column, request.coded_bits, has_heading=bool(titles)):
            request.notes.append(f"skipped the {name} column of numbers, which is an index")
            return _without_column(stored, column, request.spool())
    return stored


def _skip_titles(filled: Iterator[Piece], stream: Iterator[Piece]) -> tuple[list[Piece], Piece]:
    """The first piece of each row above the numbers, and of the first row of numbers."""
    titles: list[Piece] = []
    for piece in filled:
        if any(map(is_complex, piece.cells)):
            raise InputError(f"line {piece.line} holds {COMPLEX}")
        numbered = any(_numbers_columns(title.cells) for title in titles[-1:])
        if any(map(is_number, piece.cells)) and numbered:
            return titles, piece
        if not is_title(piece.cells) and not _numbers_columns(piece.cells):
            return titles, piece
        _check_order(piece)
        titles.append(piece)
        while not piece.ends_row:
            piece = next(stream)
        if len(titles) == _MAX_TITLES:
            break
    if not titles:
        raise InputError("it holds no soft bits")
    first = titles[0]
    raise InputError(f"it has no row of soft bits: line {first.line} begins {_beginning(first)}")


def _beginning(title: Piece) -> str:
    return repr(" ".join(title.cells).strip()[:30])


def _numbers_columns(cells: list[str]) -> bool:
    """Whether a row counts from 0. A long one may count from 1, and have words around that."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    if len(numbers) < _SURE_COUNT:
        numbers = [cell.strip() for cell in cells if cell.strip()]
    first = int(numbers[:1] == ["1"] and len(numbers) >= _SURE_COUNT)
    return bool(numbers) and numbers == [str(first + index) for index in range(len(numbers))]


def _check_order(title: Piece) -> None:
    """Sorting columns by name puts llr10 before llr2."""
    matches = (re.fullmatch(r"\D+(\d{1,9})\D*", cell) for cell in title.cells)
    numbers = [int(match[1]) for match in matches if match]
    ordered = sorted(numbers)
    counts = len(numbers) >= _SURE_COUNT and set(np.diff(ordered)) == {1}
    if counts and numbers != ordered:
        raise InputError(
            f"the columns that line {title.line} names are not in their numbers' order: sort them"
        )


def _needs_no_other_row(stored: Stored, coded_bits: int) -> bool:
    """Whether these are whole frames, among whose numbers a row of whole ones stands out."""
    start = stored.read(0, min(stored.size, BLOCK))
    return stored.size % coded_bits == 0 and bool((start != np.rint(start)).any())


def _is_index(stored: Stored, place: int, coded_bits: int, has_heading: bool) -> bool:
    if len(stored.shape) == 1 or stored.shape[1] == 1:
        return False
    count, width = stored.shape
    column = np.concatenate(
        [stored.read(row * width + place, 1) for row in range(min(count, 1000))]
    )
    if not ((column >= 0) & (column < 2**53) & (column == np.rint(column))).all():
        return False
    steps, is_extra = np.diff(column), width == coded_bits + 1
    if count >= _SURE_COUNT:
        return bool((steps == 1).all() or (is_extra and (steps > 0).all()))
    return is_extra and column[0] <= 1 and bool((steps == 1).all()) and (count > 1 or has_heading)


def _without_column(stored: Stored, place: int, file: IO[bytes]) -> Stored:
    count, width = stored.shape
    for first in range(0, stored.size, BLOCK):
        values = stored.read(first, min(BLOCK, stored.size - first))
        file.write(np.delete(values, np.s_[(place - first) % width :: width]).tobytes())
    return replace(stored, file=file, shape=(count, width - 1), start=0)
