"""What every wire-level simulator is built from, and what it does."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from drivers.settings import Settings
from drivers.simulated.climate import Climate
from drivers.simulated.rig import Action

S_co = TypeVar("S_co", bound=Settings, covariant=True)

_LONGEST_REQUEST = 65536


@dataclass(frozen=True)
class Fixture(Generic[S_co]):
    """What stands behind one simulated device."""

    name: str
    settings: Sequence[S_co]  # several, where a file names one device more than once
    actions: Mapping[str, Action]
    climate: Climate
    noise: random.Random
    alone: bool  # no other device hears its commands


class Simulator(Protocol):
    def answer(self, received: bytearray) -> bytes:
        """Take the whole requests out of one connection's input, and return the replies."""


class TextSimulator:
    """The framing of a protocol made of lines."""

    def __init__(self, terminator: str, encoding: str = "latin-1") -> None:
        self._terminator = terminator
        self._encoding = encoding
        self._request_end = terminator[-1].encode("ascii") if terminator == "\r\n" else terminator.encode()

    def answer(self, received: bytearray) -> bytes:
        *requests, rest = received.split(self._request_end)
        received[:] = rest if len(rest) <= _LONGEST_REQUEST else b""
        replies = ""
        for request in requests:
            command = request.decode(self._encoding, "replace").strip()
            if command and (reply := self.reply(command)) is not None:
                replies += reply + self._terminator
        return replies.encode(self._encoding, "replace")

    def reply(self, command: str) -> str | None:
        """Carry out one command. None is silence."""
        raise NotImplementedError
