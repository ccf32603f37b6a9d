"""An event as a line on the screen."""

from collections.abc import Sequence

from textual.content import Content

from station.campaign import events
from station.campaign.events import Event, Record
from station.campaign.narrative import describe
from station.campaign.state import State
from station.tui.ink import ACCENT, BAD, GOOD, PLAIN, QUIET, WARN, bold, fit, ink, time_of_day, wrap


def event_text(event: Event, state: State) -> tuple[str, str]:
    return describe(event, state), _style(event)


def _style(event: Event) -> str:
    match event:
        case events.FailureFound() | events.Held("interlock"):
            return BAD
        case events.Alarm(active=True) | events.Held() | events.Ordered(refused=str()):
            return WARN
        case events.Verdict(outcome):
            return bold({"reject": BAD, None: WARN}.get(outcome, GOOD))
        case events.MadeSafe():
            return GOOD if event.confirmed else bold(BAD)
        case events.Ordered():
            return ACCENT
        case events.Round() | events.TrialStarted() | events.TrialEnded():
            return QUIET
        case _:
            return PLAIN


def recent_lines(recent: Sequence[Record], state: State, width: int, height: int) -> list[Content]:
    """Newest first."""
    records = recent[::-1][:height]
    times = [time_of_day(record.utc, state.utc) for record in records]
    margin = max(map(len, times), default=0)
    lines: list[Content] = []
    for record, when in zip(records, times, strict=True):
        if len(lines) < height:
            parts = wrap(ink(event_text(record.event, state)), width - margin - 2, 2)
            lines += [
                ink(fit(ink(("" if at else when, QUIET)), margin + 2), part) for at, part in enumerate(parts)
            ]
    return lines
