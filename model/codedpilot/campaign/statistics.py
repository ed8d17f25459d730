"""How far an error count can be trusted."""

from scipy.special import betaincinv


def confidence_interval(errors: int, frames: int, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval for an error rate."""
    tail = (1 - confidence) / 2
    low = betaincinv(errors, frames - errors + 1, tail) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 1 - tail) if errors < frames else 1.0
    return float(low), float(high)
