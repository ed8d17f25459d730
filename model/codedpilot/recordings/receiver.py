"""The fixed-point receiver on a recording, a few packets at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..arrays import Bits, Complexes, Flags, Reals
from ..fixed.samples import quantise
from ..link.settings import Link
from ..link.transmitter import transmit
from .packets import Capture
from .plausibility import CONSTANT, SILENT, rejections

#: The batches that are tried with I and Q swapped.
_PROBED = 4


@dataclass(frozen=True)
class Decoded:
    """A batch of packets, one to a row."""

    starts: Sequence[int]
    messages: Bits
    #: Whether the CRC holds, and the samples bear the message out.
    crc_ok: Flags
    #: The receiver's own estimate of Es/N0, which is rough where pilots are few.
    snr_db: Reals
    #: The samples over the channel estimate.
    equalised: Complexes
    #: Why a message whose CRC holds is failed all the same; None for any other.
    rejected: Sequence[str | None] = ()


def receive_capture(link: Link, capture: Capture) -> Iterator[Decoded]:
    """Every packet of `capture`. Its warnings then have the cause of failures, if one is known."""
    decode, done, passed, constant = _decoder(link), 0, 0, False
    for samples in capture.batches():
        batch = decode(capture.starts[done : done + len(samples)], samples)
        done, passed = done + len(samples), passed + int(batch.crc_ok.sum())
        constant |= CONSTANT in batch.rejected or SILENT in batch.rejected
        yield batch
    if constant and len(set(transmit(link, np.zeros(link.message_bits)))) == 1:
        capture.warn(
            "this link's all-zero packet is a constant, which cannot be told from idle air and is "
            "failed: to send that message, set whitening = true at both ends"
        )
    if 2 * passed < done:
        warn_if_swapped(link, capture)


def warn_if_swapped(link: Link, capture: Capture) -> None:
    """Add to the capture's warnings if its first packets do far better with I and Q swapped."""
    decode, plain, swapped = _decoder(link), 0, 0
    for samples in islice(capture.batches(), _PROBED):
        plain += int(decode((), samples).crc_ok.sum())
        swapped += int(decode((), 1j * samples.conj()).crc_ok.sum())
    if swapped > 2 * plain:
        capture.warn(
            f"I and Q are swapped, or its spectrum is mirrored: {swapped} of its first packets "
            f"pass the other way round, and {plain} this way: "
            f"{'drop' if capture.swap_iq else 'give'} --swap-iq"
        )


def _decoder(link: Link) -> Callable[[Sequence[int], Complexes], Decoded]:
    from ..kernels.receiver import FixedReceiver
    from ..kernels.vector.layout import from_planes, from_rows, to_rows

    receiver, unit = FixedReceiver(link), 1 << link.arithmetic.estimate_fraction_bits

    def decode(starts: Sequence[int], samples: Complexes) -> Decoded:
        count = len(samples)
        stages = receiver.receive_rows(to_rows(quantise(samples, link.arithmetic), np.int32))
        messages, crc_ok = (from_planes(stages[name])[:count] for name in ("received", "crc_ok"))
        holds, rejected = crc_ok == 1, np.full(count, None)
        rejected[holds] = rejections(link, samples[holds], messages[holds])
        gains = from_rows(stages["estimate"])[:count] @ np.array([1, 1j])
        power, noise = np.mean(np.abs(gains) ** 2, axis=1), stages["noise"][:count]
        return Decoded(
            starts,
            messages,
            holds & ~rejected.astype(bool),
            10 * np.log10(np.maximum(power, 1) / np.maximum(noise, 1) ** 2),
            samples * (unit / np.where(gains == 0, unit, gains))[:, link.symbol_blocks],
            rejected.tolist(),
        )

    return decode


def draw_constellations(link: Link, batches: Sequence[Decoded]) -> Any:
    from ..plotting import new_figure

    equalised = np.concatenate([batch.equalised for batch in batches])
    passed = np.concatenate([batch.crc_ok for batch in batches])
    figure, panels = new_figure(2)
    draw_symbols(link, panels, equalised, passed)
    figure.suptitle(f"{link.summary}: the first {len(passed)} packets, equalised", fontsize=10)
    return figure


def draw_symbols(link: Link, panels: Sequence[Any], equalised: Complexes, passed: Flags) -> None:
    from ..plotting import COLOURS, add_legend

    parts = {"Pilots": link.pilot_indices.ravel(), "Data": link.data_indices}
    for panel, (title, indices) in zip(panels, parts.items(), strict=True):
        for chosen, verdict, colour in zip(
            (passed, ~passed), ("ok", "failed"), COLOURS, strict=False
        ):
            points, label = equalised[chosen][:, indices], f"CRC {verdict}: {chosen.sum()}"
            panel.scatter(points.real, points.imag, s=3, color=colour, linewidths=0, label=label)
        panel.set(title=title, xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
    add_legend(panels[0])
