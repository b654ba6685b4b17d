"""Patients, recordings and their samples, operators' marks, analyses and the audit trail."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _key() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True)


def _owner(name: str, table: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.id"), nullable=False, index=True)


def _log(name: str, *columns: sa.Column[Any]) -> None:
    owner = _owner("recording_id", "recordings")
    op.create_table(name, _key(), owner, _required("at", sa.DateTime), *columns)


def upgrade() -> None:
    """Create the tables."""
    op.create_table(
        "patients",
        _key(),
        *(_required(name, sa.Text) for name in ("number", "name", "number_key", "name_key")),
        sa.Column("birth_date", sa.Date),
        sa.Column("sex", sa.Text),
        sa.Column("chest_cm", sa.Float),
        sa.UniqueConstraint("number_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "recordings",
        _key(),
        _owner("patient_id", "patients"),
        _required("started_at", sa.DateTime),
        _required("rate_hz", sa.Float),
        _required("samples", sa.BigInteger),
        *(_required(name, sa.Boolean) for name in ("complete", "simulated", "hidden")),
        sa.Column("jacket_columns", sa.Integer),
        _required("operator", sa.Text),
        _required("device", sa.Text),
        _required("channels", sa.JSON),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "chunks",
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id"), primary_key=True),
        sa.Column("start", sa.BigInteger, primary_key=True),
        _required("samples", sa.Integer),
        _required("checksum", sa.BigInteger),
        _required("data", sa.LargeBinary),
    )
    _log(
        "lead_marks",
        _required("operator", sa.Text),
        _required("lead", sa.Text),
        sa.Column("rejected", sa.Boolean),
    )
    _log("onset_marks", _required("operator", sa.Text), sa.Column("onset_ms", sa.Float))
    _log(
        "analyses",
        _required("version", sa.Text),
        _required("parameters", sa.JSON),
        sa.Column("matrix", sa.Text),
        _required("result", sa.JSON),
    )
    op.create_table(
        "audit",
        _key(),
        _required("at", sa.DateTime),
        *(_required(name, sa.Text) for name in ("operator", "action", "detail")),
        sa.Column("patient_id", sa.Integer),
        sa.Column("recording_id", sa.Integer, index=True),
    )
