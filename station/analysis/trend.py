"""Whether failures come faster or slower as exposure grows."""

import math
from collections.abc import Sequence

from scipy import special

from station.analysis.results import Significance, significance

_FEWEST = 3


def laplace_trend(times: Sequence[float], end: float | None) -> Significance | None:
    """The statistic is positive if failures speed up. With no `end`, the test ended on its last failure."""
    free = sorted(times)
    if end is None and free:
        end = free.pop()
    if len(free) < _FEWEST or not end:
        return None
    statistic = (math.fsum(free) / len(free) / end - 0.5) * math.sqrt(12 * len(free))
    return significance("Laplace", statistic, 2 * special.ndtr(-abs(statistic)))
