"""Transfer matrices, and what importing, verifying and reprocessing keep track of."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Add the table and the columns."""
    op.create_table(
        "models",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        *(
            sa.Column(n, sa.Text, nullable=False)
            for n in ("name", "origin", "description", "checksum")
        ),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("name"),
    )
    op.add_column("patients", sa.Column("model", sa.Text))
    op.add_column("recordings", sa.Column("fingerprint", sa.Text))
    op.add_column("recordings", sa.Column("stored", sa.BigInteger))
    op.execute(
        "UPDATE recordings SET stored = "
        "(SELECT coalesce(sum(chunks.samples), 0) FROM chunks WHERE recording_id = recordings.id)"
    )
    op.add_column("analyses", sa.Column("key", sa.Text))
    op.create_index("ix_recordings_fingerprint", "recordings", ["fingerprint"], unique=True)
