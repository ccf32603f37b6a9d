"""The operator's screen. Private: not part of the public API."""

from station.tui.launch import watch

__all__ = ["watch"]
