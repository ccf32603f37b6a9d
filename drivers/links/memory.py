"""A port wired straight to a simulator. Silence takes no time."""

from collections.abc import Callable


class MemoryPort:
    serial_line = False

    def __init__(self, name: str, answer: Callable[[bytearray], bytes]) -> None:
        """`answer` takes the whole requests out of the bytes received, and returns the replies."""
        self.name = name
        self._answer = answer
        self._received = bytearray()
        self._replies = b""

    def open(self, timeout: float) -> None:
        self.close()

    def write(self, data: bytes, timeout: float) -> None:
        self._received += data
        self._replies += self._answer(self._received)

    def read(self, timeout: float) -> bytes:
        replies, self._replies = self._replies, b""
        return replies

    listen = read

    def close(self) -> None:
        self._received.clear()
        self._replies = b""
