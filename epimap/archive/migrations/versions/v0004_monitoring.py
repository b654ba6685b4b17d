"""A recording's bed, nurses' marks, and the steps of a monitor's trend."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    """Add the column and the tables."""
    op.add_column("recordings", sa.Column("bed", sa.Text, nullable=False, server_default=""))
    op.create_table(
        "marks",
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("time_ms", sa.Float, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("operator", sa.Text, nullable=False),
    )
    op.create_table(
        "trend_steps",
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("step", sa.JSON, nullable=False),
    )
