"""50 `station mirror --follow` processes, each with its own role, and a PostgreSQL server that syncs."""

import contextlib
import time
from collections import deque

from station.store.clock import RealClock
from station.store.store import Store
from tests.benchmarks.figures import Figure
from tests.benchmarks.rigs import SCALE, command_in, percentile, while_running
from tests.store.campaigns import Writer
from tests.store.servers import Postgres, postgres_programs

STATIONS = max(round(50 * SCALE), 3)
SECONDS = max(round(45 * SCALE), 10)
WORK = f"{STATIONS} stations mirroring a round a second each"


def measure(folder):
    if postgres_programs() is None:
        yield Figure(WORK, "skipped: PostgreSQL is not installed", "under 5 s behind")
        return
    names = [f"bench{number}" for number in range(STATIONS)]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(contextlib.closing(Postgres(durable=True, connections=100)))
        lab = server.new_lab(stations=names, viewers=["viewer"])
        cli = stack.enter_context(command_in(folder))
        central, writers = stack.enter_context(Store(server.url(lab, "viewer"))), []
        for name in names:
            store = stack.enter_context(Store(folder / f"{name}.db", create=True))
            writers.append(Writer(store, name, units=32, station=name, clock=RealClock))
            mirror = cli.start("mirror", "--follow", "--store", store.location, "--to", server.url(lab, name))
            while_running(mirror, lambda name=name: name in central.heads())
        lags = _lags(writers, central)
        began = time.perf_counter()
        assert len(cli.json("list", "--store", central.location)["stations"]) == STATIONS
        listing = time.perf_counter() - began
    yield Figure(
        WORK,
        f"median {percentile(lags, 0.5):.2f} s behind, worst {max(lags):.2f} s, of {len(lags):,} rounds",
        "under 5 s behind",
        max(lags) < 5,
    )
    yield Figure(f"`list` on the central store of {STATIONS} stations", f"{listing:.2f} s")


def _lags(writers, central):
    """For each round, from when it was due at its station until a viewer of the central store saw it."""
    began, lags = time.monotonic(), []
    due = deque(
        (began + turn / len(writers), writers[turn % len(writers)]) for turn in range(SECONDS * len(writers))
    )
    unseen = []
    while due or unseen:
        while due and due[0][0] <= time.monotonic():
            when, writer = due.popleft()
            unseen.append((writer.log.campaign, writer.rounds(1).journal.head.seq, when))
        heads, now = central.heads(), time.monotonic()
        given_up = now > began + SECONDS + 60
        lags += [now - when for name, seq, when in unseen if given_up or heads[name].seq >= seq]
        unseen = [each for each in unseen if not given_up and heads[each[0]].seq < each[1]]
        time.sleep(0.05)
    return lags
