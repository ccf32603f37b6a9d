"""The hash chain. Each line of the log holds the SHA-256 of the line before it."""

import zlib
from hashlib import sha256
from typing import NamedTuple

_PLAIN_UP_TO = 300

# zlib's preset dictionary: the words that every round repeats. It is a stored format, and may never change.
_DICTIONARY = (
    b'{"fault":"silence","detail":"],"units":[],"dropped":[],"power_unread":[,"humidity":,"humidity_target":'
    b']],"environment":{"chamber":"read","temperature":,"target":'
    b'{"v":1,"seq":,"utc":"20Z","t_ms":,"prev":"","event":{"type":"round","at_ms":,"values":[['
)


class Head(NamedTuple):
    """How many events a log has, and the hash of the last."""

    seq: int = 0
    hash: bytes = bytes(32)


class Entry(NamedTuple):
    """One event as stored. The line is JSON, and is never serialised again."""

    seq: int
    kind: str
    line: bytes
    hash: bytes

    @property
    def head(self) -> Head:
        return Head(self.seq, self.hash)


def digest(line: bytes) -> bytes:
    return sha256(line).digest()


def pack(line: bytes, *, bulky: bool) -> bytes:
    """Long poll rounds are deflated. Every other line stays readable in the database."""
    if not bulky or len(line) <= _PLAIN_UP_TO:
        return line
    deflater = zlib.compressobj(6, zlib.DEFLATED, 12, 5, zdict=_DICTIONARY)
    return deflater.compress(line) + deflater.flush()


def unpack(stored: bytes) -> bytes:
    """What cannot be inflated is returned as it is, and so fails its hash."""
    if stored[:1] == b"{":
        return stored
    try:
        return zlib.decompressobj(12, _DICTIONARY).decompress(stored)
    except zlib.error:
        return stored
