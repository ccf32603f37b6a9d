"""What the overview and the campaign's screen share: the options, and the notice with its countdown."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from textual.content import Content

from station.store.store import Store
from station.tui.ink import BOLD, ink, wrap


@dataclass(frozen=True)
class Options:
    store: Store
    read_only: bool = False
    notice: Callable[[], str | None] | None = None
    close_after: float | None = None


class Notice:
    """The caller's text, and the time left before the screen closes by itself."""

    def __init__(self, options: Options) -> None:
        self.text: str | None = None
        self._ask, self._close_after = options.notice, options.close_after
        self._close_at: float | None = None

    @property
    def time_is_up(self) -> bool:
        return self._close_at is not None and time.monotonic() >= self._close_at

    def poll(self) -> None:
        self.text = self._ask() if self._ask else None
        if self.text and self._close_after is not None:
            self._close_at, self._close_after = time.monotonic() + self._close_after, None

    def stay_open(self) -> None:
        self._close_at = None

    def lines(self, width: int, height: int) -> list[Content]:
        paragraphs = [ink((line, BOLD)) for line in (self.text or "").splitlines()]
        if self._close_at is not None:
            left = max(math.ceil(self._close_at - time.monotonic()), 0)
            paragraphs.append(ink(f"Closing in {left} s. Press any key to stay."))
        return [line for paragraph in paragraphs for line in wrap(paragraph, width)]
