"""Bringing a store up to this release's version."""

from pathlib import Path

import sqlalchemy as sa

from station.errors import InputError, StationError
from station.store.database import Database
from station.store.schema import REVISION, VERSION_TABLE


def ensure_current(database: Database) -> None:
    with database.reading() as connection:
        if _revision(database, connection) == REVISION:
            return
    # Imported here, since Alembic alone takes longer to load than `status` takes to run.
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    database.prepare()
    with database.writing() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _revision(database: Database, connection: sa.Connection) -> str | None:
    tables = sa.inspect(connection).get_table_names()
    if VERSION_TABLE not in tables:
        if tables:
            raise InputError(
                f"{database.name} is another program's database.", "Give --store a path of its own."
            )
        return None
    revision: str | None = connection.scalar(sa.text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is not None and revision > REVISION:
        raise StationError(
            f"{database.name} is a store of version {revision}, and this release reads up to {REVISION}.",
            "Upgrade reliability-station.",
        )
    return revision
