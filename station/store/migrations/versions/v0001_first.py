"""The first store."""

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


def upgrade() -> None:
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
        "inbox",
        sa.Column("number", sa.Integer, primary_key=True),
        _campaign(primary_key=False),
        sa.Column("ticket", sa.Text, nullable=False, unique=True),
        sa.Column("request", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "sqlite":
        for statement in _SQLITE_GUARDS:
            op.execute(statement)


def _campaign(*, primary_key: bool) -> sa.Column[int]:
    return sa.Column(
        "campaign", sa.Integer, sa.ForeignKey("campaigns.number"), primary_key=primary_key, nullable=False
    )
