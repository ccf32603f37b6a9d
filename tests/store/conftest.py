import contextlib

import pytest

from station.store.store import Store
from tests.store.servers import Postgres, Relay, postgres_programs


@pytest.fixture(autouse=True)
def no_server_of_the_users(monkeypatch):
    for name in ("STATION_MIRROR_TO", "PGPASSWORD", "PGHOST", "PGHOSTADDR", "PGSERVICE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def postgres():
    if postgres_programs() is None:
        pytest.skip("PostgreSQL's server (initdb) or the postgres extra is not installed")
    with contextlib.closing(Postgres()) as server:
        yield server


@pytest.fixture
def relay(postgres):
    with contextlib.closing(Relay(postgres.port)) as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """Of a store that is not made yet."""
    if request.param == "sqlite":
        return str(tmp_path / "either.db")
    server = request.getfixturevalue("postgres")
    return server.url(server.new_database())


@pytest.fixture
def either(location):
    """A store of each kind."""
    with Store(location, create=True) as opened:
        yield opened
