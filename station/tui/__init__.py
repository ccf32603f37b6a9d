"""The operator's screen. Private: not part of the public API."""
