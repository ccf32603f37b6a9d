"""The controller: polling, environment, interlocks, orders. Private: not part of the public API."""
