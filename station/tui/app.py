"""The application: its themes and keys, and which screen is open."""

import os
from typing import ClassVar

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType

from station.tui.campaign import CampaignScreen
from station.tui.page import Notice, Options
from station.tui.panel import Panel
from station.tui.themes import DARK, LIGHT, own_colours


class StationApp(App[None]):
    TITLE = "station"
    CSS_PATH = "station.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", show=False),
    ]

    def __init__(self, options: Options, campaign: str | None) -> None:
        super().__init__()
        self.options = options
        self.crash: Exception | None = None
        self._notice = Notice(options)
        self._first = options.store.log(campaign) if campaign else options.store.logs()[0]
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        asked = os.environ.get("TEXTUAL_THEME", "")
        self.theme = asked if asked in self.available_themes else DARK.name

    def get_css_variables(self) -> dict[str, str]:
        variables = super().get_css_variables()
        self.theme_variables = variables | own_colours(variables)
        return self.theme_variables

    def on_mount(self) -> None:
        self.push_screen(CampaignScreen(self._first, self.options))
        if self.options.notice is not None:
            self.set_interval(0.25, self._show_notice)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.MouseDown):
            self._notice.stay_open()
        await super().on_event(event)

    def _show_notice(self) -> None:
        self._notice.poll()
        for screen in self.screen_stack:
            for panel in screen.query("#notice").results(Panel):
                panel.display = bool(self._notice.text)
                panel.show(self._notice.lines)
        if self._notice.time_is_up:
            self.exit()

    def _fatal_error(self) -> None:
        """Textual would print a traceback with every local variable, and a store's URL may hold a password."""
        self.crash = self._exception
        self.panic()
