"""The record of a test that was run elsewhere."""

from dataclasses import dataclass
from pathlib import Path

from station.plans.boundary import ExposureUnit
from station.records.options import ReadOptions
from station.records.table import read_rows


@dataclass(frozen=True)
class Outcomes:
    """Failures in ascending order of summed exposure. `total` is None if the file does not give it."""

    failures_at: tuple[float, ...]
    total: float | None
    notes: tuple[str, ...] = ()


def read_outcomes(path: Path, unit: ExposureUnit, options: ReadOptions) -> Outcomes:
    rows = read_rows(path)
    if "result" in rows[0]:
        failed = [float(at) for at, row in enumerate(rows, 1) if row["result"] == "fail"]
        return Outcomes(tuple(failed), float(len(rows)))
    return Outcomes(tuple(float(row["time"]) for row in rows), None)
