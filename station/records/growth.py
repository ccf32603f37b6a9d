"""The records of a reliability growth programme."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from station.records.options import ReadOptions
from station.records.table import read_rows

# "none" is a mode that will not be fixed (A), "immediate" one fixed in the test (BC), "delayed" one held (BD).
FixClass = Literal["none", "immediate", "delayed"]


@dataclass(frozen=True)
class GrowthTimes:
    """Failures in ascending order of cumulative time. A column that the file lacks is None."""

    times: tuple[float, ...]
    modes: tuple[str, ...] | None  # "" where none is named
    fixes: tuple[FixClass, ...] | None
    effectiveness: tuple[float | None, ...] | None  # the share of its mode's rate that a fix removes
    end: float | None  # from a row that marks the end of the test
    time_unit: Literal["hours", "cycles"]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stages:
    """Success ratios in ascending order of stage. Stages are numbered as in the file."""

    stages: tuple[float, ...]
    reliability: tuple[float, ...]
    trials: tuple[int, ...] | None
    notes: tuple[str, ...] = ()


def read_growth_times(path: Path, options: ReadOptions) -> GrowthTimes:
    return GrowthTimes(tuple(float(row["time"]) for row in read_rows(path)), None, None, None, None, "hours")


def read_stages(path: Path, options: ReadOptions) -> Stages:
    rows = read_rows(path)
    stages, ratios = (tuple(float(row[name]) for row in rows) for name in ("stage", "reliability"))
    return Stages(stages, ratios, None)
