"""The words of every file for a code's frames."""

import numpy as np

from .. import codes, fixed, softbits
from ..arrays import Bits, Integers
from ..stages.declaration import Batch
from .corners import corner_frames


class FrameMaker:
    def __init__(self, codec: codes.Codec, seed: int) -> None:
        self.settings, self.seed = codec, seed
        #: What each frame that was `received` has been multiplied by.
        self.gains: list[float] = []

    def random(self, snr_db: float, group: int, most: int) -> Batch:
        messages, llr = softbits.draw_frames(self.settings, snr_db, self.seed, group)
        return self._words(fixed.quantise_llrs(self.settings, llr[:most])[0], messages[:most])

    def received(self, llr: np.ndarray) -> Batch:
        words, gains = fixed.quantise_llrs(self.settings, llr)
        self.gains += gains.tolist()
        return self._words(words)

    def corners(self) -> tuple[list[str], Batch]:
        codec = self.settings
        messages, llr = softbits.draw_frames(codec, -100, self.seed, 0)
        named = corner_frames(codec, messages[0], llr[0])
        if codec.chain.masked:
            named["wrong_rnti"] = named["clean"]
        rntis = np.array([codec.rnti ^ (name == "wrong_rnti") for name in named])
        sent = np.tile(messages[0], (len(named), 1))
        return list(named), self._words(np.array([*named.values()]), sent, rntis)

    def _words(
        self, llr: Integers, messages: Bits | None = None, rntis: Integers | None = None
    ) -> Batch:
        rntis = np.full(len(llr), self.settings.rnti) if rntis is None else rntis
        decoding = softbits.decode_words(self.settings, llr, rntis)
        sent = decoding.received if messages is None else messages
        return vars(decoding) | {"message": sent, "llr": llr, "rnti": rntis}
