"""One campaign's screen."""

from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Footer

from station.store.log import Log
from station.tui.banner import banner
from station.tui.chart import sequential_chart
from station.tui.feed import Feed
from station.tui.figures import progress
from station.tui.following import Follower
from station.tui.headline import headline
from station.tui.ink import facts
from station.tui.page import Options
from station.tui.panel import Panel
from station.tui.rows import Rows
from station.tui.units import show_units


class CampaignScreen(Screen[None]):
    def __init__(self, log: Log, options: Options) -> None:
        super().__init__()
        self._feed = Feed(self, Follower(log).read, self._show, 0.25)

    def compose(self) -> ComposeResult:
        yield Panel(id="banner")
        yield Panel(id="notice")
        with Horizontal():
            yield Panel("Failures against exposure", id="chart", classes="box")
            yield Panel("Progress", id="figures", classes="box")
        yield Rows("Units")
        yield Footer()

    def on_mount(self) -> None:
        self._feed.start()
        self.set_interval(1, self._show)

    def on_unmount(self) -> None:
        self._feed.stop()

    def _show(self) -> None:
        picture = self._feed.latest
        if picture is None:
            return
        state, head = picture.state, headline(picture, self._feed.trouble, self._feed.age)
        live = picture.controller == "running" and not head.stale
        self.query_one("#banner", Panel).show(lambda width, _: banner(head, state, width))
        self.query_one("#chart", Panel).show(partial(sequential_chart, state))
        self.query_one("#figures", Panel).show(lambda width, _: facts(progress(state, live=live), width))
        show_units(self.query_one(Rows), state, live=live)
