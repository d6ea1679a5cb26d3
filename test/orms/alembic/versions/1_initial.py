import sqlalchemy as sa
from alembic import op

revision, down_revision = "1", None


def upgrade():
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger, primary_key=True),
        sa.Column("token", sa.Uuid),
        sa.Column("at", sa.DateTime),
        sa.Column("code", sa.Text),
    )
    op.create_index("events_token", "events", ["token"])
