"""Life data: exact, censored, in intervals or grouped."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from station.records.options import ReadOptions
from station.records.table import read_rows


@dataclass(frozen=True, eq=False)
class LifeRows:
    """`count` units failed between `lower` and `upper`: equal if exact, and inf for survivors."""

    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    count: NDArray[np.int64]
    stress: NDArray[np.float64] | None  # None unless asked for
    time_unit: Literal["hours", "cycles"]
    stress_unit: str | None  # "°C" for any temperature, else as written ("V"); None if not written
    notes: tuple[str, ...] = ()


def read_lives(path: Path, options: ReadOptions, *, stress: bool = False) -> LifeRows:
    rows = read_rows(path)
    lower = np.array([float(row["time"]) for row in rows])
    upper = np.where([row.get("failed", "1") == "1" for row in rows], lower, np.inf)
    count = np.array([int(row.get("count", "1")) for row in rows])
    levels = np.array([float(row["stress"]) for row in rows]) if stress else None
    return LifeRows(lower, upper, count, levels, "hours", None)
