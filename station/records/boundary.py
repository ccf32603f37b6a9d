"""A user's own plan, from a table."""

from pathlib import Path

from station.plans.boundary import Boundary, ExposureUnit
from station.records.options import ReadOptions
from station.records.table import read_rows


def read_boundary(path: Path, unit: ExposureUnit | None, options: ReadOptions) -> Boundary:
    """Its shape is not judged here: pass it to `validate_boundary`."""
    rows = read_rows(path)
    accept, reject = (
        tuple(None if row[name] in ("", "-") else float(row[name]) for row in rows)
        for name in ("accept_at", "reject_by")
    )
    return Boundary(unit or "hours", accept, reject)


def read_boundary_with_notes(
    path: Path, unit: ExposureUnit | None, options: ReadOptions
) -> tuple[Boundary, tuple[str, ...]]:
    """The same, with what was skipped or assumed, for a command to print."""
    return read_boundary(path, unit, options), ()
