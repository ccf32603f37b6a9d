"""Export, report and verification. Private: not part of the public API."""
