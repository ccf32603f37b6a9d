"""The hash chain. Each line of the log holds the SHA-256 of the line before it."""

import zlib
from hashlib import sha256
from typing import NamedTuple

_PLAIN_UP_TO = 400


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
    return zlib.compress(line, 6, 12) if bulky and len(line) > _PLAIN_UP_TO else line


def unpack(stored: bytes) -> bytes:
    """What cannot be inflated is returned as it is, and so fails its hash."""
    if stored[:1] == b"{":
        return stored
    try:
        return zlib.decompress(stored)
    except zlib.error:
        return stored
