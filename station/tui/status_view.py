"""The opening view: the chart, the figures, the units and, where there is room, all the rest."""

from collections.abc import Sequence
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content

from station.tui.chamber import chamber_now, chamber_title, trend_plot
from station.tui.chart import chart_title, legend, sequential_chart
from station.tui.figures import Fact, estimates, progress, requirement
from station.tui.health import alarm_lines, equipment_in_brief, equipment_lines
from station.tui.ink import facts
from station.tui.panel import Panel, entitle
from station.tui.rows import Rows
from station.tui.units import show_units
from station.tui.view import Shown, Subject, View
from station.tui.wording import recent_lines


class StatusView(View):
    NAME = "Status"
    ABOUT = "The chart, and how near the verdict is."
    ORDERS = ("pause", "resume", "abort", "classify", "rule", "repair", "note", "export", "replace", "fix")

    _shown: Shown | None = None
    _events_for: object = None

    def compose(self) -> ComposeResult:
        with Horizontal(id="above"):
            with Vertical(id="charts"):
                yield Panel(id="chart", classes="box")
                yield Panel(id="trend", classes="box roomy")
            with Vertical(id="side"):
                yield Panel("Progress", id="figures", classes="box")
                yield Panel("Equipment", id="links", classes="box roomy")
                yield Panel("Alarms", id="alarms", classes="box roomy")
        with Horizontal(id="below"):
            yield Rows("Units")
            yield Panel("Recent events", id="events", classes="box wide")

    @property
    def subject(self) -> Subject:
        return self._shown.state.units[self.query_one(Rows).cursor] if self._shown else None

    def show(self, shown: Shown) -> None:
        self._shown, state, roomy = shown, shown.state, self.screen.has_class("-wide", "-tall")
        chart, trend = self.panel("chart"), self.panel("trend")
        chart.show(partial(sequential_chart, state))
        entitle(chart, chart_title(state.plan), legend(state.plan))
        self.panel("figures").show(partial(_figures, shown, roomy))
        show_units(self.query_one(Rows), state, live=shown.live)
        trend.set_class(state.rules.environment is None, "absent")
        if roomy:
            trend.show(partial(trend_plot, state, shown.trend, "temperature"))
            entitle(trend, chamber_title(state, shown.trend), chamber_now(state))
            self.panel("links").show(lambda width, _: equipment_lines(shown, width))
            self.panel("alarms").show(lambda width, _: alarm_lines(shown, width))
        events_for = (shown.picture.recent[-1:], state.utc.astimezone().date())
        if events_for != self._events_for:
            self._events_for = events_for
            self.panel("events").show(partial(recent_lines, shown.picture.recent, state))


def _figures(shown: Shown, roomy: bool, width: int, height: int) -> Sequence[Content]:
    state = shown.state
    rows: list[Fact] = [
        *progress(state, live=shown.live, bar=(width - 20) * roomy),
        *estimates(state, shown.estimate),
    ]
    if roomy:
        return facts([*rows, *requirement(state)], width)
    if state.safe is not None:  # after a stop, this matters most
        return facts([*rows[:2], *equipment_in_brief(shown), *rows[2:]], width)
    if state.rules.environment is not None:
        rows.append(("Chamber", chamber_now(state, status=False)))
    return facts([*rows, *equipment_in_brief(shown)], width)
