"""Instruments that serve checks and switch power. Private: not part of the public API."""
