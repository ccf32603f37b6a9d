"""The exact walk: what `first_crossing` decides, in probability, for a product of known quality."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from station.errors import InputError
from station.plans.boundary import Boundary, ExposureUnit

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Walk:
    """The chance of each way to end, indexed by the failure count r up to the count that always rejects."""

    accept_by_failures: tuple[float, ...]
    reject_by_failures: tuple[float, ...]
    open_by_failures: tuple[float, ...]
    expected_exposure: float

    @property
    def accept_probability(self) -> float:
        return min(1.0, math.fsum(self.accept_by_failures))

    @property
    def reject_probability(self) -> float:
        return min(1.0, math.fsum(self.reject_by_failures))


def walk(boundary: Boundary, true_value: float, until: float = math.inf) -> Walk:
    """Walk a product with this true MTBF or success ratio to its verdict, or to the exposure `until`."""
    rate = _failure_rate(boundary.unit, true_value)
    accept_at, reject_by = _columns(boundary)
    if boundary.unit == "trials":
        accept_at, reject_by, until = np.ceil(accept_at), np.floor(reject_by), float(np.floor(until))
    changes = np.unique(np.concatenate((accept_at, reject_by)))
    ends = [0.0, *changes[(changes > 0) & (changes < until)].tolist(), until]

    undecided, accepted, rejected = np.zeros((3, len(accept_at)))
    undecided[0] = 1.0
    start = 0.0
    for end in ends:
        if end > start and rate > 0:
            # No boundary value lies inside the step, so a count decides throughout it or not at all.
            rejects = reject_by >= end
            decides = rejects | (accept_at <= start)
            undecided, decided = _step(boundary.unit, rate, end - start, undecided, decides)
            rejected += decided * rejects
            accepted += decided * ~rejects
        if end < math.inf:
            reached = accept_at <= end
            accepted += undecided * reached
            undecided[reached] = 0.0
        start = end

    if rate > 0:
        # Wald's identity, which is exact: expected failures = failure rate × expected exposure.
        expected = float((accepted + rejected + undecided) @ np.arange(len(accept_at))) / rate
    else:
        expected = min(float(accept_at[0]), until)
    return Walk(tuple(accepted.tolist()), tuple(rejected.tolist()), tuple(undecided.tolist()), expected)


def _failure_rate(unit: ExposureUnit, true_value: float) -> float:
    if unit == "trials":
        if not 0 <= true_value <= 1:
            raise InputError(f"A success ratio of {true_value:g} is impossible.", "Give one from 0 to 1.")
        return 1 - true_value
    if not true_value > 0:
        raise InputError(f"An MTBF of {true_value:g} is impossible.", "Give one above 0.")
    return 1 / true_value


def _columns(boundary: Boundary) -> tuple[Floats, Floats]:
    """The rows that can be reached, ending with one that always rejects. "Never" is an infinity."""
    rows = boundary.most_failures + 1
    accept_at = [math.inf if value is None else value for value in boundary.accept_at[:rows]]
    reject_by = [-math.inf if value is None else value for value in boundary.reject_by[1:rows]]
    return np.array([*accept_at, math.inf]), np.array([-math.inf, *reject_by, math.inf])


def _step(
    unit: ExposureUnit, rate: float, length: float, undecided: Floats, decides: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Add exposure. Return what is still undecided, and what failed its way into a count that decides."""
    after, decided = np.zeros((2, len(undecided)))
    occupied = np.flatnonzero(undecided)
    while occupied.size:
        low = int(occupied[0])
        width = int(decides[low:].argmax())
        stop = low + width
        exactly, more_than = _failure_chances(unit, rate, length, width)
        after[low:stop] = np.convolve(undecided[low:stop], exactly)[:width]
        decided[stop] = undecided[low:stop] @ more_than[::-1]
        occupied = occupied[occupied > stop]
    return after, decided


def _failure_chances(unit: ExposureUnit, rate: float, length: float, width: int) -> tuple[Floats, Floats]:
    """The chances of exactly k failures in this exposure, and of more than k, for k below `width`."""
    exactly, more_than = np.zeros((2, width))
    if rate * length == math.inf:
        return exactly, more_than + 1
    if unit != "trials":
        mean, k = rate * length, np.arange(width)
        return np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1)), special.gammainc(k + 1, mean)
    k = np.arange(min(width, int(length) + 1))
    # A running sum keeps the digits that a difference of large log-gammas would lose.
    log_ways = np.concatenate(([0.0], np.cumsum(np.log((length - k[:-1]) / k[1:]))))
    exactly[k] = np.exp(log_ways + special.xlogy(k, rate) + special.xlog1py(length - k, -rate))
    k = k[k < length]
    more_than[k] = special.betainc(k + 1, length - k, rate)
    return exactly, more_than
