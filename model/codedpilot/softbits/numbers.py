"""From cells of text to numbers."""

import math
import re
from array import array

from ..errors import InputError
from .stored import COMPLEX

_WHOLE = re.compile(r"^ *[-+]?\d+ *$", re.MULTILINE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ONE_MARK = "save it with one decimal mark, and nothing between the thousands"


class DecimalMarks:
    """Reads a comma in a number as a point, unless the file as a whole leaves that in doubt."""

    def __init__(self, separator: str) -> None:
        # Where fields end in semicolons, a point commonly stands between thousands.
        self._doubtful = {",", "."} if separator == ";" else {","}
        #: The first line that has a number with each mark, or with none.
        self._lines: dict[str, int] = {}
        self._has_fraction = False

    def with_points(self, cells: list[str], line: int) -> list[str]:
        text = "\n".join(cells)
        for mark in ".,":
            if mark in text and not (mark in self._lines and self._has_fraction):
                self._look_for(mark, cells, line)
        if not (self._has_fraction or "" in self._lines) and _WHOLE.search(text):
            self._lines[""] = line
        if "," not in text:
            return cells
        changed = text.replace(",", ".").split("\n")
        return [new if is_number(new) else old for old, new in zip(cells, changed, strict=True)]

    def _look_for(self, mark: str, cells: list[str], line: int) -> None:
        for cell in cells:
            if mark in cell and is_number(cell.replace(",", ".")):
                self._lines.setdefault(mark, line)
                self._has_fraction |= not _THOUSANDS.fullmatch(cell.strip())

    def conclude(self) -> list[str]:
        """Notes for the user, once every line has gone by."""
        lines = self._lines
        if "," in lines and "." in lines:
            raise InputError(
                f"line {lines[',']} has a comma inside a number, and line {lines['.']} a point: "
                f"{_ONE_MARK}"
            )
        for mark in self._doubtful & set(lines):
            if "" in lines and not self._has_fraction:
                raise InputError(
                    f"among whole numbers, the {mark!r} on line {lines[mark]} may mark decimals "
                    f"or thousands: {_ONE_MARK}"
                )
        return ["commas inside numbers are read as decimal marks"] if "," in lines else []


def is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return cell.strip() == "NA"
    return True


def is_complex(cell: str) -> bool:
    return re.match(r"[\d(.eE+\- ]*[\d.][ij]\b", cell) is not None


def to_numbers(cells: list[str], line: int, first_column: int = 1) -> "array[float]":
    try:
        values = array("d", map(float, cells))
        if not math.isnan(sum(values)) or not any(map(math.isnan, values)):
            return values
    except ValueError:
        pass
    column, fault = next((i, f) for i, cell in enumerate(cells) if (f := _fault(cell.strip())))
    raise InputError(f"line {line}, column {first_column + column} {fault}")


def _fault(cell: str) -> str | None:
    if not cell:
        return "is empty: put 0 for a bit of which nothing is known"
    if is_number(cell):
        is_nan = cell == "NA" or math.isnan(float(cell))
        return "is NaN: put 0 for a bit of which nothing is known" if is_nan else None
    if cell in ("...", "\N{HORIZONTAL ELLIPSIS}"):
        return "is '...', so values were left out in printing: save the array itself"
    if is_complex(cell):
        return f"holds {COMPLEX}"
    return f"is {cell[:30]!r}, which is no number: write numbers as in -1234.5"
