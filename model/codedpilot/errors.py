"""The two errors a user can act on, and the checks that raise them."""

import difflib
import importlib.util
import math
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """A file, setting or array is not acceptable. The message names the cause."""


class ToolError(RuntimeError):
    """An external tool is missing or has failed."""


def check_integer(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {value}")


def check_power_of_two(name: str, value: int, low: int, high: int) -> None:
    check_integer(name, value, low, high)
    if value & (value - 1):
        raise InputError(f"{name} must be a power of two, not {value}")


def check_number(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    if isinstance(value, float) and math.isnan(value):
        raise InputError(f"{name} is NaN: give a number from {low:g} to {high:g}")
    if value < low or not value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {value}")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    close = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(choices)}"
    raise InputError(f"unknown {name} {value!r}: {hint}")


def require_extra(extra: str, *modules: str) -> None:
    """Raise, with the line that installs it, unless an optional dependency group is there."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise ToolError(
                f"{module} is not installed: run  pip install '.[{extra}]'  "
                "in a clone of codedpilot"
            )
