"""The first store."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_NOTABLE = sa.text("kind NOT IN ('round', 'trial-started', 'trial-ended')")

# The insert trigger also stops INSERT OR REPLACE, which slips past the other two.
_SQLITE_GUARDS = (
    """CREATE TRIGGER events_no_update BEFORE UPDATE ON events
    BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END""",
    """CREATE TRIGGER events_no_delete BEFORE DELETE ON events
    BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END""",
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.seq <> 1 + coalesce((SELECT max(seq) FROM events WHERE campaign = NEW.campaign), 0)
    BEGIN SELECT RAISE(ABORT, 'an event must follow the last one'); END""",
)

_POSTGRESQL_GUARDS = (
    """CREATE FUNCTION events_unchanged() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'the log is append-only'; END $$""",
    """CREATE TRIGGER events_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON events
    FOR EACH STATEMENT EXECUTE FUNCTION events_unchanged()""",
    # The search path is fixed so that a temporary table cannot stand in for the events.
    """CREATE FUNCTION events_in_order() RETURNS trigger LANGUAGE plpgsql
    SET search_path = {schema}, pg_temp AS $$ BEGIN
    IF NEW.seq <> 1 + coalesce(
        (SELECT seq FROM events WHERE campaign = NEW.campaign ORDER BY seq DESC LIMIT 1), 0
    ) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'an event must follow the last one';
    END IF;
    RETURN NEW; END $$""",
    """CREATE TRIGGER events_in_order BEFORE INSERT ON events
    FOR EACH ROW EXECUTE FUNCTION events_in_order()""",
    "ALTER TABLE campaigns ADD COLUMN owner text NOT NULL DEFAULT current_user",
)

# Whatever a role is granted, it writes only rows of the campaigns that it made. The tables' owner is exempt.
_OWN_CAMPAIGN = "EXISTS (SELECT FROM campaigns WHERE number = campaign AND owner = current_user)"
_OWN_ROWS = {"campaigns": "owner = current_user"} | dict.fromkeys(
    ("events", "snapshots", "heartbeats", "copies", "inbox"), _OWN_CAMPAIGN
)


def upgrade() -> None:
    identity = op.create_table("identity", sa.Column("id", sa.Text, primary_key=True))
    op.bulk_insert(identity, [{"id": uuid.uuid4().hex}])
    op.create_table(
        "campaigns",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
    )
    op.create_table(
        "events",
        _campaign(primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("line", sa.LargeBinary, nullable=False),
        sa.Column("hash", sa.LargeBinary, nullable=False),
    )
    op.create_index(
        "notable_events", "events", ["campaign", "seq"], sqlite_where=_NOTABLE, postgresql_where=_NOTABLE
    )
    op.create_table(
        "snapshots",
        _campaign(primary_key=True),
        sa.Column("seq", sa.BigInteger, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("state", sa.LargeBinary, nullable=False),
        sa.Column("seal", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "heartbeats", _campaign(primary_key=True), sa.Column("unix_time", sa.Double, nullable=False)
    )
    op.create_table(
        "copies",
        _campaign(primary_key=True),
        sa.Column("station_id", sa.Text, nullable=False),
        sa.Column("station", sa.Text, nullable=False),
        sa.Column("events", sa.BigInteger, nullable=False),
        sa.Column("as_of", sa.Double, nullable=False),
        sa.Column("controller", sa.Text, nullable=False),
    )
    op.create_table(
        "inbox",
        sa.Column("number", sa.Integer, primary_key=True),
        _campaign(primary_key=False),
        sa.Column("ticket", sa.Text, nullable=False, unique=True),
        sa.Column("request", sa.LargeBinary, nullable=False),
    )
    for statement in _SQLITE_GUARDS if op.get_bind().dialect.name == "sqlite" else _postgresql_guards():
        op.execute(sa.DDL(statement.replace("%", "%%")))  # type: ignore[no-untyped-call]


def _postgresql_guards() -> list[str]:
    schema = op.get_bind().scalar(sa.text("SELECT quote_ident(current_schema())"))
    statements = [statement.format(schema=schema) for statement in _POSTGRESQL_GUARDS]
    for table, own in _OWN_ROWS.items():
        statements += [
            f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY",
            f"CREATE POLICY read_all ON {table} FOR SELECT USING (true)",
            f"CREATE POLICY add_own ON {table} FOR INSERT WITH CHECK ({own})",
            f"CREATE POLICY change_own ON {table} FOR UPDATE USING ({own})",
            f"CREATE POLICY remove_own ON {table} FOR DELETE USING ({own})",
        ]
    return statements


def _campaign(*, primary_key: bool) -> sa.Column[int]:
    return sa.Column(
        "campaign", sa.Integer, sa.ForeignKey("campaigns.number"), primary_key=primary_key, nullable=False
    )
