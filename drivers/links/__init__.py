"""Byte transports: deadlines, pacing, resynchronising, reconnecting. Private: not part of the public API."""
