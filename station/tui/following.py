"""Keeping up with one campaign's log."""

from dataclasses import dataclass

import msgspec

from station.campaign.events import Record
from station.campaign.state import State
from station.campaign.summary import Controller
from station.store.journal import SNAPSHOT_EVERY
from station.store.log import Log
from station.store.presence import controller_of, last_beat

RECENT = 40

_copy = msgspec.msgpack.Decoder(State).decode


@dataclass(frozen=True)
class Picture:
    """A campaign at one moment. Its state is a copy that nothing changes."""

    state: State
    controller: Controller
    recent: tuple[Record, ...] = ()  # notable events, oldest first
    heard_at: float | None = None  # the last sign of a controller that is not running, in seconds since 1970


class Follower:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._state: State | None = None
        self._picture: Picture | None = None

    def read(self) -> Picture:
        """The same object for as long as nothing changes."""
        state = self._catch_up()
        controller = controller_of(self._log, state)
        if controller == "absent" and state.controlled:  # it may have logged its last events meanwhile
            state = self._catch_up()
        heard_at = None if controller == "running" else self._heard_at(state, controller)
        old = self._picture
        if old is None or old.state.seq != state.seq:
            recent = self._recent(old, state.seq)
            self._picture = Picture(_copy(msgspec.msgpack.encode(state)), controller, recent, heard_at)
        elif (old.controller, old.heard_at) != (controller, heard_at):
            self._picture = Picture(old.state, controller, old.recent, heard_at)
        assert self._picture is not None
        return self._picture

    def _catch_up(self) -> State:
        known = self._state
        behind = self._log.head().seq - known.seq if known else None
        if known is None or behind:
            self._state = None  # a fold that fails part of the way leaves a state not to be kept
            if known is not None and behind is not None and behind > SNAPSHOT_EVERY:
                known = max(known, self._log.snapshot() or known, key=lambda each: each.seq)
            known = self._state = self._log.state(known)
        return known

    def _heard_at(self, state: State, controller: Controller) -> float:
        old = self._picture
        if old and old.heard_at and old.controller == controller == "absent" and old.state.seq == state.seq:
            return old.heard_at
        return last_beat(self._log) or state.utc.timestamp()

    def _recent(self, old: Picture | None, seq: int) -> tuple[Record, ...]:
        if old is None or seq - old.state.seq > SNAPSHOT_EVERY:
            return tuple(self._log.latest(RECENT, seq + 1, notable=True))
        return (*old.recent, *self._log.records(old.state.seq, seq, notable=True))[-RECENT:]
