"""Simulated equipment that speaks each wire protocol. Private: not part of the public API."""
