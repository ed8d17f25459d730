"""Option values that need more than a type."""

from decimal import Decimal, InvalidOperation
from typing import Any

from codedpilot import InputError
from codedpilot.channel import noise_variance

_MAX_POINTS = 1000


def parse_snrs(text: str) -> list[float]:
    """Values and inclusive ranges, such as `-2,0:0.5:3` or `4:8`. The step is in the middle."""
    values: list[float] = []
    for item in text.replace("\N{MINUS SIGN}", "-").split(","):
        try:
            numbers = [Decimal(part) for part in item.split(":")]
            for number in numbers:
                noise_variance(float(number))
        except InputError:
            raise
        except (InvalidOperation, ValueError):
            raise InputError(f"--snr {item!r} is not a number or START:STEP:STOP") from None
        start, stop = numbers[0], numbers[-1]
        step = numbers[1] if len(numbers) == 3 else Decimal(1)
        steps = (stop - start) / step if float(step) else Decimal(-1)
        if len(numbers) > 3 or steps < 0 or (start != stop and steps < 1):
            raise InputError(
                f"--snr {item!r} does not step from START to STOP: use START:STEP:STOP"
            )
        if len(values) + steps >= _MAX_POINTS:
            raise InputError(f"--snr {text!r} has more than {_MAX_POINTS} points")
        values += [float(start + i * step) + 0.0 for i in range(int(steps) + 1)]
    return list(dict.fromkeys(values))


def build_parameters(lanes: int | None, settings: list[str] | None) -> dict[str, Any]:
    parameters: dict[str, Any] = {} if lanes is None else {"lanes": lanes}
    for setting in settings or ():
        name, _, value = setting.partition("=")
        try:
            parameters[name.strip().replace("-", "_")] = int(value)
        except ValueError:
            raise InputError(f"--set {setting!r} is not NAME=VALUE with a whole number") from None
    return parameters


def parse_integers(option: str, text: str) -> list[int]:
    try:
        return [int(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"{option} {text!r} is not a list of whole numbers, such as 4,8") from None
