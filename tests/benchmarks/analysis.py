"""Fitting 100,000 censored lives."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from station.api.analysis import analyze_alt, analyze_life
from tests.benchmarks.figures import Figure, seconds

LIVES = 100_000
TARGET = 2.0


def measure(folder: Path) -> Iterator[Figure]:
    random = np.random.default_rng(1)
    lives, stops = 1000 * random.weibull(1.5, LIVES), random.uniform(1, 2000, LIVES)
    times, failed = np.minimum(lives, stops), lives <= stops
    volts = random.choice([1.0, 1.5, 2.0, 3.0], LIVES)
    whole = "four fits with their tests, limits and Kaplan-Meier"
    for work, action in (
        (f"{LIVES:,} right-censored lives: {whole}", partial(analyze_life, times, failed)),
        (
            f"{LIVES:,} lives known to intervals: {whole}",
            partial(analyze_life, times, failed, after=times * 0.99),
        ),
        (
            f"{LIVES:,} censored lives at four stress levels: fit, tests and limits",
            partial(analyze_alt, times / volts**3, volts, failed, model="power", use=0.5),
        ),
    ):
        taken = seconds(action)
        yield Figure(work, f"{taken:.2f} s", f"under {TARGET:g} s", taken < TARGET)
