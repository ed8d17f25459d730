"""From a packet size to a link."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..analysis import predicted_threshold_db
from ..campaign import Experiment, Point, Threshold, Workers, find_threshold
from ..errors import InputError, check_choice, check_integer, check_number
from ..link.radio import Radio
from ..link.receiver import Receiver
from ..link.settings import MAX_PILOT_SYMBOLS, Link
from .analytic import best_split, design_space
from .confirm import Race
from .sync import SyncCandidate, choose_sync

PAPER_LENGTHS = (4, 8, 16, 32)
_LENGTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)


@dataclass(frozen=True)
class Candidate:
    """The best link of one pilot length: its DEGA threshold, and how it fared if it was raced."""

    link: Link
    predicted_snr_db: float
    simulated: Point | None


@dataclass(frozen=True)
class Design:
    """`threshold` is the winner's, simulated on noise that had no part in choosing it."""

    link: Link
    target_bler: float
    method: str
    seed: int
    candidates: list[Candidate]
    threshold: Threshold | None
    #: For a link with `[radio]`: the numbers of sync symbols that were tried.
    sync_candidates: Sequence[SyncCandidate] = ()

    @property
    def snr_db(self) -> float:
        if self.threshold:
            return self.threshold.snr_db
        return predicted_threshold_db(self.link, self.target_bler)


def design_link(
    *,
    modulation: str,
    symbols: int,
    blocks: int = 1,
    message_bits: int,
    crc: str = "crc11",
    whitening: bool = False,
    receiver: Receiver = Receiver(),  # noqa: B008 (frozen)
    scheme: str = "coded-pilot",
    target_bler: float = 1e-3,
    method: str = "simulate",
    pilot_lengths: Sequence[int] | None = None,
    radio: Radio | None = None,
    keep_sync: bool = False,
    seed: int = 0,
    workers: Workers | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Design:
    """The link that reaches `target_bler` at the lowest SNR on the paper's channel.

    `scheme` is "coded-pilot" or "pilot-aided". The method "paper" trusts DEGA; "simulate" starts
    from its answer and searches on with the fixed-point receiver, in a time that grows as
    1 / `target_bler`. `pilot_lengths` are per block. Ask for `whitening` unless the link must
    talk to one without: the command does so by default.

    With `radio` the link sends bursts. Its `sync_symbols` are chosen too, unless `keep_sync`.
    """
    check_choice("scheme", scheme, ("coded-pilot", "pilot-aided"))
    check_choice("method", method, ("simulate", "paper"))
    check_number("target_bler", target_bler, 1e-6 if method == "simulate" else 1e-12, 0.4)
    if method == "paper" and receiver.refined:
        raise InputError('DEGA does not model the refined receiver: use the method "simulate"')
    if method == "paper" and radio and not keep_sync:
        raise InputError('DEGA cannot choose sync_symbols: give them, or use the method "simulate"')
    if pilot_lengths is None:
        pilot_lengths = PAPER_LENGTHS if method == "paper" else _LENGTHS
    if not pilot_lengths:
        raise InputError("pilot_lengths is empty")
    for length in pilot_lengths:
        check_integer("each pilot length", length, 2, MAX_PILOT_SYMBOLS)

    announce("running density evolution")
    packet = {"modulation": modulation, "symbols": symbols, "blocks": blocks, "crc": crc}
    settings = packet | {"message_bits": message_bits, "receiver": receiver}
    settings |= {"whitening": whitening or radio is not None}
    space = design_space(settings, pilot_lengths, coded=scheme == "coded-pilot")
    best = {length: best_split(links.values(), target_bler) for length, links in space.items()}
    winner = best_split(best.values(), target_bler)

    results, threshold = {}, None
    syncs: list[SyncCandidate] = []
    if method == "simulate":
        race = Race(target_bler, seed, workers or Workers(1), announce)
        winner, results = race.run(space, best, winner), race.results
        winner = race.choose_range(winner)
        if radio and not keep_sync:
            syncs, radio = choose_sync(
                winner, radio, race.snr_db, target_bler, seed, workers or Workers(1), announce
            )
        announce("measuring the winner")
        fresh = Experiment(replace(winner, radio=radio), seed=seed ^ 1)
        threshold = find_threshold(
            fresh, target_bler, errors=60, guess_db=race.snr_db, workers=workers
        )
    candidates = [
        Candidate(link, predicted_threshold_db(link, target_bler), results.get(link))
        for link in best.values()
    ]
    return Design(
        replace(winner, radio=radio), target_bler, method, seed, candidates, threshold, syncs
    )
