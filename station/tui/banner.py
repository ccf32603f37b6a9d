"""The state in large letters, and beside it the reason and what a person must do."""

from textual.content import Content

from station.campaign.state import State
from station.tui.headline import Headline, Mood
from station.tui.ink import ACCENT, BAD, BLANK, BOLD, GOOD, PLAIN, QUIET, WARN, Part, bold, fit, ink, wrap
from station.tui.lettering import large
from station.tui.panel import Panel

STYLES: dict[Mood, str] = {"good": GOOD, "warning": WARN, "bad": BAD, "neutral": ACCENT}

_LEAST_FOR_TEXT = 30
_MOST_LINES = 4


def show_banner(panel: Panel, head: Headline, state: State | None) -> None:
    if not panel.has_class(head.mood):
        panel.set_classes(head.mood)
    panel.show(lambda width, _: _banner(head, state, width))


def _banner(head: Headline, state: State | None, width: int) -> list[Content]:
    style = STYLES[head.mood]
    letters = large(head.word)
    beside = width - len(letters[0]) - 3
    if beside < _LEAST_FOR_TEXT:
        letters, beside = [], width
    tags: list[Part] = [(head.word, bold(style))]
    if head.provisional:
        tags += [" ", (" provisional ", f"reverse {bold(WARN)}")]
    if state is not None and state.created.simulated:
        tags += [" ", (" SIMULATED ", f"reverse {bold(ACCENT)}")]
    paragraphs = [ink(head.why), *_asks(head, state)]
    text = wrap(ink(*tags), beside)
    # What does not fit beside the letters goes under them, where it has the whole width.
    while paragraphs and len(text) + len(lines := wrap(paragraphs[0], beside)) <= len(letters):
        text += lines
        del paragraphs[0]
    if letters:
        text += [BLANK] * (len(letters) - len(text))
        text = [ink((row, style), "   ", fit(line, beside)) for row, line in zip(letters, text, strict=False)]
    return text + [line for each in paragraphs for line in wrap(each, width, _MOST_LINES // 2)]


def _asks(head: Headline, state: State | None) -> list[Content]:
    lines = []
    if head.equipment:
        lines.append(ink((head.equipment, bold(BAD) if "NOT" in head.equipment else PLAIN)))
    if head.needs:
        style = BAD if head.mood == "bad" else WARN
        others = len(state.alarms) - 1 if state and state.testing and not head.stale else 0
        more = f" (and {others} more: press 4)" if others > 0 else ""
        lines.append(ink(("Needs a person: ", bold(style)), (head.needs, BOLD), more))
    elif head.chore:
        lines.append(ink((head.chore, WARN)))
    elif state is not None:
        lines.append(ink(("Nobody is needed.", QUIET)))
    return lines
