"""The words of every stage for a stream of a link with `[radio]`."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Stages
from ..channel import Channel
from ..errors import InputError
from ..link.settings import Link
from ..radio import Bursts, Impairments, fixed
from ..radio.constants import constants
from ..radio.plan import plan_of
from ..stages.declaration import Batch
from .packets import PacketMaker

#: A stream's files take about 32 bytes for each sample.
MAX_STREAM_SAMPLES = 1 << 22
#: The vector file of each of the front end's outputs that is not called the same.
_FILES = {"symbols": "interpolated", "count": "try_count", "sums": "fit"}
_SAME = ("peak", "energy", "timing", "likeness", "chosen", "passed")


class BurstMaker(PacketMaker):
    """It is given one stream, by `draw` or `take`, and then has a frame for each of its bursts."""

    def __init__(self, link: Link, seed: int, channel: Channel = Channel()) -> None:  # noqa: B008 (frozen)
        super().__init__(link, seed, channel)
        self._stream: Stages = {}
        self._bursts: Stages = {}
        self._messages: Bits | None = None

    @property
    def frames(self) -> int:
        return len(self._bursts["peak"])

    @property
    def passes(self) -> bool:
        return bool(self._bursts["passed"].any())

    @property
    def stream_symbols(self) -> int:
        return int(self._stream["detected"].size)

    def draw(self, impairments: Impairments, snr_db: float, count: int) -> None:
        """A frame's message is that of the nearest burst that was sent."""
        from ..radio.channel import convert, draw_stream

        link, plan = self.settings, plan_of(self.settings)
        most = int(MAX_STREAM_SAMPLES / (plan.samples + (impairments.of(link).gap or 0)))
        if not 0 < count <= most:
            raise InputError(f"frames must be from 1 to {most} for this stream, not {count}")
        sent = draw_stream(link, self._channel, impairments, snr_db, self.seed, 0, count)
        self._run(convert(sent.samples))
        nearest = sent.nearest(Bursts.from_stages(link, self._bursts).start)
        self._messages = sent.protected[nearest, : link.message_bits]

    def take(self, pieces: Iterable[NDArray], most: int | None) -> bool:
        """A recording's words, up to the end of `most` bursts. Tells whether they all fitted."""
        link, held = self.settings, [np.empty((0, 2), np.int16)]
        for piece in pieces:
            held.append(piece)
            if sum(map(len, held)) > MAX_STREAM_SAMPLES:
                break
        words = np.concatenate(held)
        self._run(words[:MAX_STREAM_SAMPLES])
        if most is not None and self.frames > most:
            end = Bursts.from_stages(link, self._bursts).start[most - 1] + plan_of(link).samples
            self._run(words[: round(end)])
            return True
        return len(words) <= MAX_STREAM_SAMPLES

    def batches(self) -> Iterator[Batch]:
        for first in range(0, self.frames, 64):
            rows = {name: column[first : first + 64] for name, column in self._bursts.items()}
            messages = None if self._messages is None else self._messages[first : first + 64]
            yield {**self._words(rows["packet"], messages), **self._front_end(rows)}

    def corners(self) -> tuple[list[str], Batch]:
        """They are packets that come from no stream, so their peaks and tries are 0."""
        names, batch = super().corners()
        layout = fixed.burst_stages(self.settings).items()
        rows: Stages = {
            name: np.zeros((len(names), *shape), kind) for name, (kind, shape) in layout
        }
        return names, {**batch, **self._front_end(rows)}

    def _run(self, words: NDArray) -> None:
        from ..radio.stream import StreamReceiver

        link, numbers = self.settings, constants(self.settings)
        words = np.pad(words, ((0, plan_of(link).silence_after(len(words))), (0, 0)))
        centred = fixed.remove_dc(numbers, words.astype(np.int64))
        filtered = fixed.match_filter(numbers, centred)
        peaks, energies = fixed.detect(numbers, filtered).T
        detected, levels = np.zeros((2, len(filtered)), np.int64)
        detected[peaks], levels[peaks] = 1, fixed.log2(energies)
        self._stream = {
            "stream": words,
            "centred": centred,
            "filtered": filtered,
            "detected": detected,
            "detected_level": levels,
        }
        self._bursts = StreamReceiver(link).push(words)

    def _front_end(self, rows: Stages) -> Stages:
        tries = zip(
            ("try_start", "try_frequency", "try_score"),
            np.moveaxis(rows["tries"], -1, 0),
            strict=True,
        )
        files = {_FILES.get(name, name): rows[name] for name in (*_SAME, *_FILES)} | dict(tries)
        return files | {name: words[None] for name, words in self._stream.items()}
