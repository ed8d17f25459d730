"""The text that Octave's `save` writes by default: variables, each under `# key: value` lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import prod
from pathlib import Path

import numpy as np

from ..errors import InputError
from .cells import Fragment, fragments, sample
from .numbers import to_numbers
from .stored import COMPLEX, Request, Stored, check_type

_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims): (.*)")
_MATRIX = re.compile(r"(?:global )?(float |bool |u?int(?:8|16|32|64) )?(complex )?matrix")


@dataclass
class _Variable:
    keys: dict[str, str] = field(default_factory=dict)
    #: The lines after its keys. With `ndims`, the first of them has its shape.
    first_line: int = 0
    last_line: int = 0


def is_octave_text(path: Path) -> bool:
    return re.search(r"^[#%] name: .*\n[#%] type: ", sample(path), re.MULTILINE) is not None


def open_octave_text(request: Request) -> Stored:
    variables = _variables(request)
    types = {name: _MATRIX.fullmatch(v.keys.get("type", "")) for name, v in variables.items()}
    matrices = {name: match for name, match in types.items() if match}
    name = request.choose(variables, matrices)
    keys, (element, is_complex) = variables[name].keys, matrices[name].groups("")
    if is_complex:
        raise InputError(f"it holds {COMPLEX}")
    check_type(np.dtype(element.strip() or "float"))
    body, spool = _body(request, variables[name]), request.spool()
    if "ndims" in keys:
        sizes = next((text for _, text, _ in body), "").split()
    else:
        sizes = [keys.get("rows", ""), keys.get("columns", "")]
    if not sizes or not all(re.fullmatch("[0-9]{1,18}", size) for size in sizes):
        raise InputError(f"it does not give the size of {name}")
    for line, text, _ in body:
        spool.write(to_numbers(text.split(), line))
    shape = tuple(map(int, sizes))
    if spool.tell() != 8 * prod(shape):
        raise InputError(f"{name} has {spool.tell() // 8} values, and its size is {prod(shape)}")
    return Stored("octave", spool, np.dtype(float), shape, 0, "ndims" in keys, name)


def _variables(request: Request) -> dict[str, _Variable]:
    variables, current = {}, _Variable()
    for line, text, _ in fragments(request):
        if key := _KEY.fullmatch(text):
            if key[1] == "name":
                current = _Variable()
                if key[2] in variables:
                    request.notes.append(f"line {line} has {key[2]} again: the last one counts")
                if key[2] != "<cell-element>":
                    variables[key[2]] = current
            current.keys[key[1]], current.first_line = key[2].strip(), line + 1
        current.last_line = line
    return variables


def _body(request: Request, variable: _Variable) -> Iterator[Fragment]:
    for fragment in fragments(request):
        if fragment.line > variable.last_line:
            return
        if fragment.line >= variable.first_line and not fragment.text.startswith(("#", "%")):
            yield fragment
