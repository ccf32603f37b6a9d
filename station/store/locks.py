"""Locks on files, which a crash releases."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_RETRY_S = 0.002


class Busy(Exception):
    """Another process or thread holds the lock."""


def insist(attempt: Callable[[], bool], patience: float, pause: float = _RETRY_S) -> None:
    """Try until the attempt succeeds, or raise Busy."""
    deadline = time.monotonic() + patience
    while not attempt():
        if time.monotonic() >= deadline:
            raise Busy
        time.sleep(pause)


if sys.platform == "win32":
    from filelock import FileLock, Timeout

    @contextmanager
    def holding(path: Path, patience: float) -> Iterator[None]:
        lock = FileLock(path, thread_local=False)
        try:
            lock.acquire(timeout=patience, poll_interval=_RETRY_S)
        except Timeout as error:
            raise Busy from error
        try:
            yield
        finally:
            lock.release()

    def is_held(path: Path) -> bool:
        """Raises OSError if there is no telling."""
        if not path.exists():
            return False
        try:
            with holding(path, 0.02):  # long enough for another reader's look to end
                return False
        except Busy:
            return True

else:
    # Not filelock here: a reader must be able to look without writing, and without shutting out others.
    import fcntl

    @contextmanager
    def holding(path: Path, patience: float) -> Iterator[None]:
        try:
            descriptor = os.open(path, os.O_RDONLY)
        except FileNotFoundError:
            descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
        try:
            insist(lambda: _take(descriptor, fcntl.LOCK_EX), patience)
            yield
        finally:
            os.close(descriptor)

    def is_held(path: Path) -> bool:
        """Raises OSError if there is no telling."""
        try:
            descriptor = os.open(path, os.O_RDONLY)
        except FileNotFoundError:
            return False
        try:
            return not _take(descriptor, fcntl.LOCK_SH)
        finally:
            os.close(descriptor)

    def _take(descriptor: int, mode: int) -> bool:
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True
