"""Runs the migrations on the connection that `station.store.upgrade` hands over."""

from alembic import context

from station.store.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
