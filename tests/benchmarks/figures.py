"""What a benchmark reports."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measurement beside its target. `met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(action, repeats=3):
    """The median wall time of an action."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]
