import asyncio
import re
import time
from contextlib import asynccontextmanager, closing

import pytest
from textual import events

from station.tui.app import StationApp
from station.tui.page import Options
from tests.tui.campaigns import Script, campaign_file


class Operator:
    """Someone at the screen, who knows only what is on it."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    def strips(self):
        return self.app.screen._compositor.render_strips()

    def text(self):
        return "\n".join(strip.text for strip in self.strips())

    def shows(self, words):
        return words in re.sub(r" +", " ", self.text())

    async def until(self, condition, patience=40):
        deadline = time.monotonic() + patience
        while not condition():
            assert self.app._exception is None
            assert time.monotonic() < deadline, f"it never happened. The screen:\n{self.text()}"
            await asyncio.sleep(0.03)

    async def sees(self, *phrases):
        await self.until(lambda: all(map(self.shows, phrases)))

    async def sees_no(self, phrase):
        await self.until(lambda: not self.shows(phrase))

    async def press(self, *keys):
        """All at once, as they come from a fast typist on a slow link. Names of keys, or characters."""
        for key in keys:
            name = {"/": "slash", " ": "space"}.get(key, key)
            await self.app.on_event(events.Key(name, key if len(key) == 1 else None))
        await self.app.typed.join()

    async def type(self, text):
        await self.press(*text)

    async def choose(self, place):
        """From the list that has no value yet, counting from 1."""
        await self.sees("Choose…")
        await self.press("enter", *["down"] * place, "enter")


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("NO_COLOR", "TEXTUAL_THEME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("station.tui.campaign._READ_EVERY_S", 0.1)


@pytest.fixture
def screen(store):
    @asynccontextmanager
    async def opened(campaign=None, size=(80, 24), store=store, **options):
        app = StationApp(Options(store, **options), campaign)
        async with app.run_test(size=size, notifications=True) as pilot:
            yield Operator(pilot)

    return opened


@pytest.fixture
def script(store, tmp_path, cleanup):
    def begin(name="qual", **settings):
        return cleanup.enter_context(closing(Script(store, campaign_file(tmp_path, name, **settings))))

    return begin
