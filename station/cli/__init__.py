"""The commands. Heavy imports stay inside each command. Private: not part of the public API."""
