"""Test plans: the boundary, its exact risks and its design. Private: not part of the public API."""
