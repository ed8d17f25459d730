"""The paper's search: for each pilot length, the split with the lowest predicted threshold."""

from collections.abc import Iterable
from typing import Any

from ..analysis.prediction import predict, solve_threshold_db
from ..errors import InputError
from ..link.pilot import ROTATION_BITS
from ..link.settings import Link

#: The valid links of each pilot length, by `pilot_bits`.
Space = dict[int, dict[int, Link]]


def design_space(settings: dict[str, Any], lengths: Iterable[int], coded: bool) -> Space:
    space: Space = {}
    objections = []
    for length in sorted(set(lengths)):
        for bits in range(2 * length - ROTATION_BITS, 0, -1) if coded else (0,):
            try:
                link = Link(**settings, pilot_symbols=length, pilot_bits=bits)
            except InputError as error:
                objections.append(error)
            else:
                space.setdefault(length, {})[bits] = link
    if not space:
        raise objections[0]  # that of the roomiest link
    return space


def best_split(links: Iterable[Link], target_bler: float) -> Link:
    """The link that meets the target at the lowest SNR at which any of them does."""
    choices = list(links)
    snr_db = solve_threshold_db(lambda at: min(predict(x, at).bler for x in choices), target_bler)
    return min(choices, key=lambda link: predict(link, snr_db).bler)
