"""Reading what instruments say."""

import re

from drivers.roles import Garbled, Overload

_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_NOT_A_NUMBER = re.compile(r"[-+]?(?:nan|n?inf|infinity)", re.ASCII | re.IGNORECASE)
_OVERLOAD = 9.9e37
_SHOWN = 60


def quoted(text: str | bytes | bytearray) -> str:
    """Show an instrument's text in a message: short, and with control characters escaped."""
    start = text[:_SHOWN]
    shown = repr(start) if isinstance(start, str) else repr(bytes(start))[1:]
    return shown + ("…" if len(text) > _SHOWN else "")


def read_number(text: str) -> float:
    """Read a reply that is one decimal number and nothing else."""
    bare = text.strip(" \t\r\n")
    if _NUMBER.fullmatch(bare):
        value = float(bare)
        if abs(value) < _OVERLOAD:
            return value
    elif not _NOT_A_NUMBER.fullmatch(bare):
        raise Garbled(f"the reply {quoted(text)} is not a number", "Check the query against the manual.")
    raise Overload(
        f"the reply {quoted(bare)} marks an overload or no reading",
        "Check the range, and look for an open lead or sensor.",
    )


def read_count(text: str) -> int:
    """Read a reply that is a whole number, such as a count or a set of bits."""
    if not re.fullmatch(r"\+?\d{1,9}", text.strip(), re.ASCII):
        raise Garbled(
            f"the reply {quoted(text)} is not a whole number", "Check the driver and the baud rate."
        )
    return int(text)
