"""Pieces of the reader's messages, and the form in which words are compared."""

import re
import unicodedata
from collections.abc import Sequence

from station.text import printable

_LONGEST_QUOTE = 60
_MOST_LISTED = 6
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\ufe0f]")


def folded(text: str) -> str:
    """Without differences of letter case, width or spacing."""
    if not text.isascii():
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return " ".join(text.casefold().split())


def quoted(text: str) -> str:
    shown = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return f'"{printable(shown)}"'


def either(choices: Sequence[str]) -> str:
    return f"{', '.join(choices[:-1])} or {choices[-1]}" if len(choices) > 1 else choices[0]


def some(items: Sequence[object]) -> str:
    """The first few, and how many more there are."""
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + (f" and {more:,} more" if more > 0 else "")
