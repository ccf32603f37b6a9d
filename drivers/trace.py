"""The wire trace: every byte to and from the instruments, in a file for support.

A thread of its own writes it, so that a slow or full disk loses lines of the trace and nothing else.
"""

import atexit
import contextlib
import os
import sys
import threading
import time
from collections import deque
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

VARIABLE = "STATION_TRACE"
LARGEST_FILE = 5_000_000  # then it becomes NAME.1, in place of the one before

_LONGEST_QUEUE = 10_000
_LONGEST_DATA = 2000
_WRITE_EVERY_S = 0.2
_PARTING_S = 2.0


class Trace:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._entries: deque[tuple[float, str, str, bytes | str]] = deque()
        self._dropped = 0
        self._warned = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="trace", daemon=True)
        self._thread.start()

    def note(self, place: str, mark: str, data: bytes | str = "") -> None:
        """`mark` is > for sent, < for received and ! for what happened to the link. Never blocks."""
        if len(self._entries) < _LONGEST_QUEUE:
            self._entries.append((time.time(), place, mark, data[: _LONGEST_DATA + 1]))
        else:
            self._dropped += 1

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_PARTING_S)

    def _run(self) -> None:
        while not self._closing.wait(_WRITE_EVERY_S):
            self._write()
        self._write()

    def _write(self) -> None:
        lines = deque(_line(*self._entries.popleft()) for _ in range(len(self._entries)))
        if dropped := self._dropped:
            self._dropped -= dropped
            lines.append(_line(time.time(), "trace", "!", f"{dropped} lines were lost"))
        try:
            while lines:
                self._append(lines)
        except OSError as error:
            self._dropped += len(lines) - bool(dropped) + dropped
            self._warn(error)

    def _append(self, lines: deque[bytes]) -> None:
        if self._path.is_file() and self._path.stat().st_size >= LARGEST_FILE:
            self._path.replace(f"{self._path}.1")
        room = LARGEST_FILE - (self._path.stat().st_size if self._path.is_file() else 0)
        with self._path.open("ab") as file:
            while lines and room > 0:
                room -= file.write(lines.popleft())

    def _warn(self, error: OSError) -> None:
        if not self._warned:
            self._warned = True
            with contextlib.suppress(OSError, ValueError):
                print(f"Warning: the trace cannot be written: {error}", file=sys.stderr)


def current() -> Trace | None:
    """Return the trace that the environment asks for, if it asks for one."""
    name = os.environ.get(VARIABLE)
    return _trace_to(os.path.abspath(name)) if name else None


@cache
def _trace_to(name: str) -> Trace:
    trace = Trace(Path(name))
    atexit.register(trace.close)
    return trace


def _line(at: float, place: str, mark: str, data: bytes | str) -> bytes:
    when = datetime.fromtimestamp(at, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    cut = " …" * (len(data) > _LONGEST_DATA)
    return f"{when} {place} {mark} {_shown(data[:_LONGEST_DATA])}{cut}\n".encode(errors="backslashreplace")


def _shown(data: bytes | str) -> str:
    if isinstance(data, str):
        return data if data.isprintable() else repr(data)
    binary = any(byte < 32 and byte not in b"\t\r\n" for byte in data)
    return data.hex(" ").upper() if binary else repr(data)[1:]
