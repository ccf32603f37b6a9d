"""Exact risks of the largest standard plan, and the slowest designs within the promised sizes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from station.plans.build import make_plan
from station.plans.options import PlanOptions
from station.plans.summary import summarise
from tests.benchmarks.figures import Figure, seconds

LARGEST = {"success_goal": 0.9995, "ratio": 1.5, "alpha": 0.05, "beta": 0.05}
# Near 2,000 trials or 60 θ1 at a ratio of 1.5. A cap that is only just enough is the hardest to optimise.
REQUIREMENTS = {
    "R0 0.95, 1/1 %": ({"success_goal": 0.95, "ratio": 1.5, "alpha": 0.01, "beta": 0.01}, None),
    "R0 0.9, 0.1/0.1 %": ({"success_goal": 0.9, "ratio": 1.5, "alpha": 0.001, "beta": 0.001}, 2000),
    "R0 0.97, 5/5 %": ({"success_goal": 0.97, "ratio": 1.5, "alpha": 0.05, "beta": 0.05}, 1740),
    "MTBF, 10/10 %": ({"mtbf_min": "1 h", "ratio": 1.5, "alpha": 0.1, "beta": 0.1}, "60 h"),
    "MTBF, 10/10 %, least cap": ({"mtbf_min": "1 h", "ratio": 1.5, "alpha": 0.1, "beta": 0.1}, "48.97 h"),
}
_CAPPED = ("sequential", "optimal")


def measure(folder: Path) -> Iterator[Figure]:
    took = seconds(lambda: make_plan(PlanOptions(name="gb5080.5:sequential", **LARGEST)))
    yield Figure("Exact risks of the largest plan (207,850 trials)", f"{took:.3f} s", "0.2 s", took < 0.2)
    for name in ("fixed", "early-accept", *_CAPPED):
        times = {
            label: seconds(partial(_design, name, options, cap), repeats=1)
            for label, (options, cap) in REQUIREMENTS.items()
            if name == "optimal" or "least" not in label
        }
        slowest = max(times, key=times.get)
        work = f"Design `{name}` at ratio 1.5: the slowest of {len(times)} requirements ({slowest})"
        yield Figure(work, f"{times[slowest]:.2f} s", "10 s", times[slowest] < 10)
    mean = summarise(
        _design("optimal", {"success_goal": 0.99, "ratio": 3, "alpha": 0.1, "beta": 0.1}, 385)
    ).mean_exposure
    yield Figure(
        "Mean trials of `optimal`: R0 0.99, D 3, 10/10 %, cap 385", f"{mean:.1f}", "174.6", mean <= 174.6
    )


def _design(name, options, cap):
    return make_plan(PlanOptions(name=name, **options, cap=cap if name in _CAPPED else None))
