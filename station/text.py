"""Small pieces of wording that every layer uses."""


def printable(text: str) -> str:
    """One line, with control characters and escape codes spelt out."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() else " " if char.isspace() else char.encode("unicode_escape").decode()
        for char in text
    )


def exposure_text(exposure: float, unit: str) -> str:
    if unit != "hours":
        return f"{exposure:,.0f} {unit.removesuffix('s') if exposure == 1 else unit}"
    return f"{exposure:,.1f} h" if exposure >= 10 else f"{exposure:.3g} h"


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
