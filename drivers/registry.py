"""The drivers that a campaign file can name. Each is imported only when asked for."""

import difflib
import importlib
from typing import Any

_CLASSES = {
    "espec": "drivers.chambers.espec:Espec",
    "line": "drivers.rigs.line:Line",
    "scpi": "drivers.rigs.scpi:Scpi",
}
NAMES = tuple(_CLASSES)


def driver_class(name: str) -> type[Any]:
    """Return the class for a driver's name. It is built as `cls(cls.Settings(...))`."""
    if name not in _CLASSES:
        close = difflib.get_close_matches(name.lower(), NAMES, n=1)
        suggestion = f'Did you mean "{close[0]}"? ' if close else ""
        raise ValueError(f'there is no driver "{name}". {suggestion}The drivers are {", ".join(NAMES)}')
    module, _, attribute = _CLASSES[name].partition(":")
    found: type[Any] = getattr(importlib.import_module(module), attribute)
    return found
