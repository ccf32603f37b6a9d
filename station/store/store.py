"""A store: the campaigns in one database."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Self

import sqlalchemy as sa
from platformdirs import user_data_path

from station.errors import InputError
from station.store.database import Database
from station.store.log import Log
from station.store.schema import campaigns
from station.store.upgrade import ensure_current


class NoStore(InputError):
    """Nothing has been stored there yet."""


def default_location() -> str:
    return os.environ.get("STATION_STORE") or str(user_data_path("reliability-station", False) / "station.db")


class Store:
    def __init__(self, location: str | Path | None = None, *, create: bool = False) -> None:
        """`location` is a path or a URL. Only `create` makes a store that is not there."""
        path = Path(str(location or default_location()).removeprefix("sqlite:///")).expanduser().resolve()
        if path.is_dir():
            raise InputError(f"The store {path} is a folder.", f"Name a file, such as {path / 'station.db'}.")
        if not path.exists() and not create:
            raise NoStore(f"There is no store at {path}.", "Check --store, or start a campaign first.")
        self.location = str(path)  # for another process to open. Never show it: a URL may hold a password
        self.database = Database(path)
        try:
            ensure_current(self.database) if path.exists() else self._create()
        except BaseException:
            self.close()
            raise

    def _create(self) -> None:
        try:
            self.database.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"The store {self.database.name} cannot be made: {error.strerror}.") from error
        ensure_current(self.database)

    def logs(self) -> list[Log]:
        """Of every campaign, oldest first."""
        with self.database.reading() as connection:
            rows = connection.execute(sa.select(campaigns.c.id).order_by(campaigns.c.number)).scalars().all()
        return [Log(self.database, campaign) for campaign in rows]

    def log(self, campaign: str) -> Log:
        """Of a campaign that exists."""
        log = Log(self.database, campaign)
        if log.exists():
            return log
        near = get_close_matches(campaign, [each.campaign for each in self.logs()], n=1)
        remedy = f'Did you mean "{near[0]}"?' if near else "`station list` shows those that are."
        raise InputError(f'There is no campaign "{campaign}" in {self.database.name}.', remedy)

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
