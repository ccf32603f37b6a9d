"""Whether a campaign's controller is alive."""

import time

import sqlalchemy as sa
from filelock import Timeout

from station.campaign.state import State
from station.campaign.summary import Controller
from station.store.log import Log
from station.store.schema import heartbeats

BEAT_EVERY_S = 1.0
SILENT_AFTER_S = 4.0


def beat(log: Log) -> None:
    number, now = log.number, time.time()
    with log.database.writing() as connection:
        update = sa.update(heartbeats).where(heartbeats.c.campaign == number).values(unix_time=now)
        if not connection.execute(update).rowcount:
            connection.execute(sa.insert(heartbeats).values(campaign=number, unix_time=now))


def last_beat(log: Log) -> float | None:
    """In seconds since 1970, by the controller's wall clock."""
    query = sa.select(heartbeats.c.unix_time).where(heartbeats.c.campaign == log.number)
    with log.database.reading() as connection:
        found: float | None = connection.scalar(query)
    return found


def controller_of(log: Log, state: State) -> Controller:
    if not state.controlled or _lock_is_free(log):
        return "absent"
    age = time.time() - (last_beat(log) or state.utc.timestamp())
    fresh = min(abs(age), abs(time.time() - state.utc.timestamp())) <= SILENT_AFTER_S
    return "running" if fresh else "unresponsive"


def _lock_is_free(log: Log) -> bool:
    try:
        with log.database.campaign_lock(log.campaign).acquire(blocking=False):
            return True
    except (Timeout, OSError):  # a reader who may not take the lock has only the heartbeat to go by
        return False
