"""Block-fading channels: one complex gain for each block of a packet, then white noise."""

from dataclasses import dataclass

from .errors import check_choice, check_number

KINDS = ("phase", "awgn", "rayleigh", "rician")


@dataclass(frozen=True)
class Channel:
    """How the gain h of each block is drawn. Its mean power is 1 for every kind.

    `phase` is the paper's channel: |h| = 1 at a uniform phase. `awgn` has h = 1. `rayleigh` has
    a complex Gaussian h. `rician` adds a line of sight at a uniform phase, with `rician_factor`
    times the scattered power. `level_db` scales signal and noise alike, as a gain-control error
    would; the fixed-point receiver is not told.
    """

    kind: str = "phase"
    rician_factor: float = 10.0
    level_db: float = 0.0

    def __post_init__(self) -> None:
        check_choice("channel", self.kind, KINDS)
        check_number("rician_factor", self.rician_factor, 0, 1e6)
        check_number("level_db", self.level_db, -100, 100)

    def settings(self) -> dict[str, str | float]:
        """The fields as files record them."""
        numbers = {"rician_factor": float(self.rician_factor), "level_db": float(self.level_db)}
        return {"kind": self.kind, **numbers}

    @property
    def level(self) -> float:
        return 10 ** (self.level_db / 20)

    @property
    def scattered_power(self) -> float:
        return {"rayleigh": 1.0, "rician": 1 / (1 + self.rician_factor)}.get(self.kind, 0.0)


def noise_variance(snr_db: float) -> float:
    """The total complex noise variance σ² at Es/N0 = `snr_db`."""
    check_number("the SNR in dB", snr_db, -100, 200)
    return 10 ** (-snr_db / 10)
