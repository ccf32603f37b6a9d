"""The append-only, hash-chained log. Private: not part of the public API."""
