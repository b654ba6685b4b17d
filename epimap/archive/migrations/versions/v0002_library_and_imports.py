"""Transfer matrices, each patient's own, and the fingerprints of imported recordings."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Add the table and the columns. No row changes."""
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
    op.create_index("ix_recordings_fingerprint", "recordings", ["fingerprint"], unique=True)
