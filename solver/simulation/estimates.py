"""Estimates from independent days, each with its 95% confidence interval."""

import math

import numpy as np
from numpy.typing import NDArray

Interval = tuple[float, float]
Sample = NDArray[np.floating]

Z_95 = 1.959964
DECIMALS = 4  # minutes are kept in single precision; more digits would be noise


def share_interval(hits: int, days: int, z: float = Z_95) -> Interval:
    """Wilson's score interval, which stays honest for shares near 0 and 1."""
    centre = (hits + z**2 / 2) / (days + z**2)
    half = z * math.sqrt(hits * (days - hits) / days + z**2 / 4) / (days + z**2)
    return (centre - half if hits else 0.0), (centre + half if hits < days else 1.0)


def mean(sample: Sample) -> float:
    return round(float(sample.mean(dtype=np.float64)), DECIMALS) if len(sample) else 0.0


def mean_interval(sample: Sample) -> Interval:
    """The normal interval for the mean of a quantity that cannot be negative."""
    centre = mean(sample)
    if len(sample) < 2:
        return centre, centre
    half = Z_95 * float(sample.std(ddof=1, dtype=np.float64)) / math.sqrt(len(sample))
    return round(max(0.0, centre - half), DECIMALS), round(centre + half, DECIMALS)


def p95(sample: Sample) -> float:
    """The smallest value that at least 95% of days do not exceed."""
    return _ranked(sample, [0.95 * len(sample)])[0] if len(sample) else 0.0


def p95_interval(sample: Sample) -> Interval:
    """The order statistics between which the true percentile lies, whatever the distribution."""
    half = Z_95 * math.sqrt(0.95 * 0.05 * len(sample))
    low, high = _ranked(sample, [0.95 * len(sample) - half, 0.95 * len(sample) + half + 1])
    return low, high


def _ranked(sample: Sample, ranks: list[float]) -> list[float]:
    positions = [min(len(sample), max(1, math.ceil(rank - 1e-9))) - 1 for rank in ranks]
    ordered = np.partition(sample, positions)
    return [round(float(ordered[position]), DECIMALS) for position in positions]
