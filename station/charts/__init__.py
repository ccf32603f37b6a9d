"""Charts as matplotlib figures, for files and reports. Private: not part of the public API."""
