"""Identities that no correction changes, corrections, and the build that each recording keeps."""

import uuid

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    """Add the tables and the columns, and fill them for what is on file."""
    connection = op.get_bind()
    op.add_column("patients", sa.Column("uid", sa.Text))
    for patient_id in connection.scalars(sa.text("SELECT id FROM patients")).all():
        connection.execute(
            sa.text("UPDATE patients SET uid = :uid WHERE id = :id"),
            {"uid": uuid.uuid4().hex, "id": patient_id},
        )
    op.create_index("ix_patients_uid", "patients", ["uid"], unique=True)
    op.add_column("recordings", sa.Column("mapped_sex", sa.Text))
    op.add_column("recordings", sa.Column("mapped_chest_cm", sa.Float))
    op.execute(
        "UPDATE recordings SET "
        "mapped_sex = (SELECT sex FROM patients WHERE patients.id = patient_id), "
        "mapped_chest_cm = (SELECT chest_cm FROM patients WHERE patients.id = patient_id)"
    )
    op.create_table(
        "patient_corrections",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "patient_id", sa.Integer, sa.ForeignKey("patients.id"), nullable=False, index=True
        ),
        sa.Column("before", sa.JSON, nullable=False),
        sa.Column("undone", sa.Boolean, nullable=False),
    )
    for name in ("erased_patients", "archive_identity"):
        op.create_table(name, sa.Column("uid", sa.Text, primary_key=True))
    connection.execute(
        sa.text("INSERT INTO archive_identity VALUES (:uid)"), {"uid": uuid.uuid4().hex}
    )
