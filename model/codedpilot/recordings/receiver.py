"""The fixed-point receiver on a recording, a few packets at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bits, Complexes, Flags, Reals
from ..fixed.samples import quantise
from ..link.settings import Link
from .packets import Capture


@dataclass(frozen=True)
class Decoded:
    """A batch of packets, one to a row."""

    starts: Sequence[int]
    messages: Bits
    #: Silence decodes to zeros, whose CRC holds; it is reported as a failure.
    crc_ok: Flags
    #: The receiver's own estimate of Es/N0, which is rough where pilots are few.
    snr_db: Reals
    #: The samples over the channel estimate.
    equalised: Complexes


def receive_capture(link: Link, capture: Capture) -> Iterator[Decoded]:
    from ..kernels.receiver import FixedReceiver
    from ..kernels.vector.layout import from_planes, from_rows, to_rows

    receiver, done = FixedReceiver(link), 0
    unit = 1 << link.arithmetic.estimate_fraction_bits
    for samples in capture.batches():
        count = len(samples)
        stages = receiver.receive_rows(to_rows(quantise(samples, link.arithmetic), np.int32))
        messages, crc_ok = (from_planes(stages[name])[:count] for name in ("received", "crc_ok"))
        gains = from_rows(stages["estimate"])[:count] @ np.array([1, 1j])
        power, noise = np.mean(np.abs(gains) ** 2, axis=1), stages["noise"][:count]
        yield Decoded(
            capture.starts[done : done + count],
            messages,
            (crc_ok == 1) & samples.any(axis=1),
            10 * np.log10(np.maximum(power, 1) / np.maximum(noise, 1) ** 2),
            samples * (unit / np.where(gains == 0, unit, gains))[:, link.symbol_blocks],
        )
        done += count


def draw_constellations(link: Link, batches: Sequence[Decoded]) -> Any:
    from ..plotting import COLOURS, new_figure

    equalised = np.concatenate([batch.equalised for batch in batches])
    passed = np.concatenate([batch.crc_ok for batch in batches])
    figure, panels = new_figure(2)
    parts = {"Pilots": link.pilot_indices.ravel(), "Data": link.data_indices}
    for panel, (title, indices) in zip(panels, parts.items(), strict=True):
        for chosen, verdict, colour in zip(
            (passed, ~passed), ("ok", "failed"), COLOURS, strict=False
        ):
            points, label = equalised[chosen][:, indices], f"CRC {verdict}: {chosen.sum()}"
            panel.scatter(points.real, points.imag, s=3, color=colour, linewidths=0, label=label)
        panel.set(title=title, xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
    panels[0].legend(loc="upper right", fontsize="small", markerscale=3)
    figure.suptitle(f"{link.summary}: the first {len(passed)} packets, equalised", fontsize=10)
    return figure
