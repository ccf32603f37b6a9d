"""One campaign's events in a store."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec
import sqlalchemy as sa

from station.campaign.events import Record, decode
from station.campaign.fold import replay
from station.campaign.state import SNAPSHOT_VERSION, State
from station.errors import StationError
from station.store.chain import Entry, Head, digest, pack, unpack
from station.store.database import Database
from station.store.schema import NOTABLE, campaigns, events, snapshots

_PAGE = 1000
_ENTRY = sa.select(events.c.seq, events.c.kind, events.c.line, events.c.hash)
_INSERT = sa.insert(events)


class Log:
    """Reads are paged, each page in a transaction of its own, so memory and the WAL stay small."""

    def __init__(self, database: Database, campaign: str) -> None:
        self.database = database
        self.campaign = campaign
        self._number: int | None = None

    @property
    def number(self) -> int | None:
        """The key of the campaign's rows, or None before its first event."""
        if self._number is None:
            with self.database.reading() as connection:
                query = sa.select(campaigns.c.number).where(campaigns.c.id == self.campaign)
                self._number = connection.scalar(query)
        return self._number

    def exists(self) -> bool:
        return self.number is not None

    def head(self) -> Head:
        last = self._select(_ENTRY.order_by(events.c.seq.desc()).limit(1))
        return last[0].head if last else Head()

    def entries(self, after: int = 0, until: int | None = None, *, notable: bool = False) -> Iterator[Entry]:
        """In order. `notable` leaves out poll rounds and trials, and is quick however many those are."""
        query = _ENTRY.order_by(events.c.seq).limit(_PAGE)
        if until is not None:
            query = query.where(events.c.seq <= until)
        if notable:
            query = query.where(NOTABLE)
        while page := self._select(query.where(events.c.seq > after)):
            yield from page
            if len(page) < _PAGE:
                return
            after = page[-1].seq

    def records(self, after: int = 0, until: int | None = None, *, notable: bool = False) -> Iterator[Record]:
        return (decode(entry.line) for entry in self.entries(after, until, notable=notable))

    def latest(self, count: int, before: int | None = None, *, notable: bool = False) -> list[Record]:
        """The last `count` records, oldest first."""
        query = _ENTRY.order_by(events.c.seq.desc()).limit(count)
        if before is not None:
            query = query.where(events.c.seq < before)
        return [
            decode(entry.line) for entry in reversed(self._select(query.where(NOTABLE) if notable else query))
        ]

    def pick(self, seqs: Iterable[int]) -> list[Record]:
        """The records with these numbers, in order: up to a few thousand."""
        query = _ENTRY.where(events.c.seq.in_(list(seqs))).order_by(events.c.seq)
        return [decode(entry.line) for entry in self._select(query)]

    def state(self, known: State | None = None) -> State:
        """Fold the log, from a state already known (which is changed in place) or from the snapshot."""
        state = known or self.snapshot()
        return replay(self._chained(state.seq if state else 0), state)

    def snapshot(self) -> State | None:
        """The stored shortcut to a recent state. One that is stale or damaged is ignored."""
        at_event = (events.c.campaign == snapshots.c.campaign) & (events.c.seq == snapshots.c.seq)
        query = sa.select(snapshots.c.state, snapshots.c.seal, events.c.hash).where(
            at_event, snapshots.c.campaign == self.number, snapshots.c.version == SNAPSHOT_VERSION
        )
        with self.database.reading() as connection:
            row = connection.execute(query).first()
        try:
            if row is not None and row.seal == digest(row.hash + row.state):
                return msgspec.json.decode(zlib.decompress(row.state), type=State)
        except (msgspec.DecodeError, zlib.error, TypeError):
            pass
        return None

    def append(self, entries: Sequence[Entry], snapshot: State | None = None) -> None:
        """Commit all or none. The snapshot, if any, is of the state after the last entry."""
        number = self.number
        with self.database.writing() as connection:
            if number is None:
                created = sa.insert(campaigns).values(id=self.campaign).returning(campaigns.c.number)
                number = connection.scalar(created)
            rows = [
                {
                    "campaign": number,
                    "seq": seq,
                    "kind": kind,
                    "line": pack(line, bulky=kind == "round"),
                    "hash": hash_,
                }
                for seq, kind, line, hash_ in entries
            ]
            connection.execute(_INSERT, rows)
            if snapshot is not None:
                packed = zlib.compress(msgspec.json.encode(snapshot), 1)
                seal = digest(entries[-1].hash + packed)
                connection.execute(sa.delete(snapshots).where(snapshots.c.campaign == number))
                connection.execute(
                    sa.insert(snapshots),
                    {
                        "campaign": number,
                        "seq": snapshot.seq,
                        "version": SNAPSHOT_VERSION,
                        "state": packed,
                        "seal": seal,
                    },
                )

    def _select(self, query: sa.Select[*tuple[Any, ...]]) -> list[Entry]:
        query = query.where(events.c.campaign == self.number)
        with self.database.reading() as connection:
            rows = connection.execute(query).all()
        return [Entry(seq, kind, unpack(line), hash_) for seq, kind, line, hash_ in rows]

    def _chained(self, after: int) -> Iterator[Record]:
        """Nothing is folded, and so no verdict given, from events that fail their hashes."""
        before = None
        for expected, entry in enumerate(self.entries(after), after + 1):
            record = (
                decode(entry.line) if entry.seq == expected and digest(entry.line) == entry.hash else None
            )
            if record is None or before not in (None, record.prev):
                raise StationError(
                    f"Event {expected} of {self.campaign} is missing or has been changed.",
                    "Restore the store from a backup or a mirror.",
                )
            before = entry.hash.hex()
            yield record
