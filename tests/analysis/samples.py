"""Data for the tests of the analyses, and a likelihood that owes nothing to the code under test."""

import numpy as np
import pytest
from scipy import stats

from tests.support import SHARED

# A ResourceWarning comes whenever garbage is collected, so it may be another test's.
NO_WARNINGS = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
EIGHTEEN_LIVES = (16, 29, 50, 68, 100, 130, 140, 190, 210, 270, 280, 340, 410, 450, 520, 620, 800, 1100)
INSPECTIONS = (10, 25, 50, 100, 150, 250, 350, 400, 500, 600, 700, 1000, 1200, 1500, 2000, 3000)
FOUND_FAILED = (4, 2, 3, 7, 5, 3, 2, 2, 0, 0, 0, 0, 1, 1, 0, 1)  # of 50 units


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{path} is not ours to ship, and is absent")
    return path


def dataset(name):
    """Its columns."""
    return np.loadtxt(shared(f"datasets/{name}.csv"), delimiter=",", skiprows=1).T


def law(distribution, mu, sigma):
    return {
        "weibull": lambda: stats.weibull_min(1 / sigma, scale=np.exp(mu)),
        "exponential": lambda: stats.expon(scale=np.exp(mu)),
        "lognormal": lambda: stats.lognorm(sigma, scale=np.exp(mu)),
        "normal": lambda: stats.norm(mu, sigma),
    }[distribution]()


def log_likelihood(frozen, times, failed, counts=1):
    return float(np.sum(counts * np.where(failed, frozen.logpdf(times), frozen.logsf(times))))


def censored(lives, stop):
    return np.minimum(lives, stop), lives <= stop
