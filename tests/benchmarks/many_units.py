"""A real controller polls 256 units on 16 instruments: a reading and a power state of each."""

import contextlib
import itertools
import time

import psutil

from station.store.store import Store
from tests.benchmarks.figures import Figure
from tests.benchmarks.rigs import SCALE, Rigs, command_in, percentile, while_running
from tests.store.campaigns import campaign_file

UNITS, INSTRUMENTS = 256, 16
WORK = "256 units on 16 instruments"


def measure(folder):
    seconds = max(round(120 * SCALE), 15)
    with _controller(folder / "paced", "1 s") as (rigs, process, _):
        began, before = time.monotonic(), sum(process.cpu_times()[:2])
        time.sleep(seconds)
        core = (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - began)
        megabytes = process.memory_info().rss / 1e6
        late = _lateness(rigs.times_of("MEAS", after=began))
    within = sum(each <= 0.05 for each in late) / len(late)
    yield Figure(
        f"{WORK}, polled each second: rounds that start within 50 ms",
        f"{within * 100:.1f} % of {len(late)}; median {percentile(late, 0.5) * 1000:.1f} ms, "
        f"worst {max(late) * 1000:.0f} ms",
        "99 %",
        within >= 0.99,
    )
    yield Figure(f"{WORK}: processor", f"{core * 100:.1f} % of a core", "under 25 %", core < 0.25)
    yield Figure(f"{WORK}: memory", f"{megabytes:.0f} MB", "under 200 MB", megabytes < 200)
    yield _growth(folder / "hurried")


def _growth(folder):
    """Polled as fast as it goes, to get through many rounds. SQLite's caches fill in the first part."""
    rounds = max(round(1000 * SCALE), 50)
    with (
        _controller(folder, "20 ms", "max_gap = 500\n") as (rigs, process, controller),
        Store(folder / "station.db") as store,
    ):
        sizes = []
        for count in (rounds, 2 * rounds):

            def reached(count=count):
                rigs.heard.clear()
                return store.heads()["soak"].seq >= count

            while_running(controller, reached, patience=600)
            sizes.append(process.memory_info().rss / 1e6)
    grown = sizes[1] - sizes[0]
    work = f"{WORK}: memory from round {rounds:,} to round {2 * rounds:,}"
    return Figure(work, f"{grown:+.1f} MB", "flat: within 1 MB", grown < 1)


@contextlib.contextmanager
def _controller(folder, poll, settings=""):
    with contextlib.closing(Rigs(INSTRUMENTS)) as rigs, command_in(folder) as cli:
        text = campaign_file(UNITS, *rigs.ports, poll=poll).replace("[plan]", f"{settings}[plan]")
        controller = cli.start("run", cli.write(text), "--headless")
        while_running(controller, lambda: len(rigs.times_of("MEAS")) >= 2 * UNITS)
        time.sleep(0.5)  # to between two rounds
        yield rigs, psutil.Process(controller.pid), controller
        assert controller.poll() is None, controller.output.read_text()


def _lateness(queries):
    """Of each round's first query, as the instruments saw it, against a one-second grid through the earliest.

    A second in which no round began counts as a round that is a second late.
    """
    starts = [now for before, now in itertools.pairwise(queries) if now - before > 0.3]
    slots = {round(start - starts[0]): start for start in reversed(starts)}
    zero = min(start - slot for slot, start in slots.items())
    return [slots[slot] - slot - zero if slot in slots else 1.0 for slot in range(max(slots) + 1)]
