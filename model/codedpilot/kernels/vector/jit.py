"""The decorators that compile kernels and keep them on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Numba drops a cached function when its own file changes, but not when one that it calls does.
# A digest of all the kernels and their constants in each cache name closes that gap.
_PACKAGE = Path(__file__).parents[1]
_SOURCES = [*sorted(_PACKAGE.rglob("*.py")), _PACKAGE.parent / "fixed" / "constants.py"]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]

_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point, called from Python."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # no directory is writable: compile in each process
        return numba.njit(function, nogil=True, error_model="numpy")


def inner_loop(function: Callable[..., Any]) -> Any:
    """A part of a kernel that allocates nothing, and so need not count references to arrays."""
    return numba.njit(function, _nrt=False, forceinline=True, **_INTERNAL)


def helper(function: Callable[..., Any]) -> Any:
    """A part of a kernel, inlined so that its vectors stay in registers."""
    return numba.njit(function, forceinline=True, **_INTERNAL)
