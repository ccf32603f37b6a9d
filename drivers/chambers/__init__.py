"""Environmental chambers. Private: not part of the public API."""
