"""The campaign file, the events and the fold over them. Private: not part of the public API."""
