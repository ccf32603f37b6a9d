import contextlib

import pytest

from station.store.store import Store
from tests.support import Cli


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test reads or writes the user's own store, key or alerts."""
    for kind in ("DATA", "CONFIG"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / "home" / kind.lower()))
    for name in ("STATION_STORE", "STATION_ALERTS", "STATION_KEY", "STATION_MIRROR_TO", "NOTIFY_SOCKET"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def cli(tmp_path):
    with contextlib.closing(Cli(tmp_path)) as command:
        yield command


@pytest.fixture
def store(tmp_path):
    """The store that `cli` uses too."""
    with Store(tmp_path / "station.db", create=True) as opened:
        yield opened
