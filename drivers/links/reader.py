"""Reads the reply to one command, against one deadline."""

import re
from time import monotonic

from drivers.links.port import Port
from drivers.replies import quoted
from drivers.roles import Garbled, InstrumentError, NoReply

LONGEST_REPLY = 65536

_ANY_LINE = re.compile(rb"\s*(\S[^\r\n]*)(?:\r\n?|\n)")
_LINE_ENDS = {b"\r\n": "CRLF", b"\r": "CR", b"\n": "LF"}


class Reader:
    __slots__ = ("_deadline", "_expired", "_port", "_timeout", "unread")

    def __init__(self, port: Port, timeout: float) -> None:
        self._port = port
        self._timeout = timeout
        self._deadline = monotonic() + timeout
        self._expired = False
        self.unread = b""

    def refill(self, reply: bytes, timeout: float) -> None:
        """Serve another command, whose reply has come whole: no more of it is waited for."""
        self.unread, self._timeout, self._expired = reply, timeout, True

    def hurry(self, timeout: float) -> None:
        """Bring the deadline forward."""
        self._deadline = min(self._deadline, monotonic() + timeout)

    def line(self, terminator: bytes) -> bytes:
        """Return the next line that is not blank, without its terminator or outer white space."""
        start = 0
        while True:
            end = self.unread.find(terminator, start)
            if end < 0:
                self._fill()
            elif line := self.unread[start:end].strip():
                self.unread = self.unread[end + len(terminator) :]
                return line
            else:
                start = end + len(terminator)

    def any_line(self) -> bytes:
        """Like `line`, for an instrument that may end one with CR, LF or both."""
        while (match := _ANY_LINE.match(self.unread)) is None:
            self._fill()
        self.unread = self.unread[match.end() :]
        return match[1].strip()

    def peek(self, size: int) -> bytes:
        """Return the next bytes, and leave them unread."""
        while len(self.unread) < size:
            self._fill()
        return self.unread[:size]

    def exactly(self, size: int) -> bytes:
        found = self.peek(size)
        self.unread = self.unread[size:]
        return found

    def until(self, terminator: bytes) -> bytes:
        """Return all that comes before the next terminator."""
        while terminator not in self.unread:
            self._fill()
        found, _, self.unread = self.unread.partition(terminator)
        return found

    def _fill(self) -> None:
        if len(self.unread) > LONGEST_REPLY:
            raise Garbled(
                f"{self._port.name} sent more than {LONGEST_REPLY} bytes with no end of line",
                "Check the terminator, and that the instrument is not streaming readings.",
            )
        if self._expired:
            raise self._too_late()
        # One last look after the deadline, so that a busy PC does not turn a punctual reply into silence.
        left = self._deadline - monotonic()
        self._expired = left <= 0
        data = self._port.read(0.0 if self._expired else left)
        if not data:
            raise self._too_late()
        self.unread += data

    def _too_late(self) -> InstrumentError:
        suspects = "the baud rate, the terminator" if self._port.serial_line else "the terminator"
        if self.unread:
            return Garbled(
                f"{self._port.name} sent {quoted(self.unread)} but no whole reply in {self._timeout:g} s",
                self._likely_cause() or f"Check {suspects} and the timeout.",
            )
        return NoReply(
            f"no reply from {self._port.name} in {self._timeout:g} s",
            f"Check that the instrument is on and knows the command, then {suspects} and the timeout.",
        )

    def _likely_cause(self) -> str | None:
        text = self.unread.decode("utf-8", "replace").strip()
        if not "".join(text.split()).isprintable() or "\ufffd" in text:
            return "That looks like a wrong baud rate or framing." if self._port.serial_line else None
        ending = next((name for end, name in _LINE_ENDS.items() if self.unread.endswith(end)), None)
        return f'It ends its lines with {ending}: set terminator = "{ending}".' if text and ending else None
