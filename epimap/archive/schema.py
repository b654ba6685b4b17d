"""The tables as they stand today. `migrations/` says how they got here."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Dialect,
    Float,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

REVISION = "0004"


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no time zone, so times go in as UTC and are marked as UTC coming out."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """Convert to UTC."""
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """Mark as UTC."""
        return value and value.replace(tzinfo=UTC)


def now() -> datetime:
    """The time, in UTC."""
    return datetime.now(UTC)


metadata = MetaData()


def _log(name: str, *columns: Column[object]) -> Table:
    """A table of things that happened to a recording. Rows are added and never changed."""
    return Table(
        name,
        metadata,
        Column("id", Integer, primary_key=True),
        Column("recording_id", ForeignKey("recordings.id"), nullable=False, index=True),
        Column("at", UtcTime, nullable=False, default=now),
        *columns,
    )


patients = Table(
    "patients",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("number", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("number_key", Text, nullable=False, unique=True),
    Column("name_key", Text, nullable=False),
    Column("birth_date", Date),
    Column("sex", Text),
    Column("chest_cm", Float),
    Column("model", Text),  # the name of a published model or of a stored one
    Column("uid", Text, index=True, unique=True),
    sqlite_autoincrement=True,
)

recordings = Table(
    "recordings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("patient_id", ForeignKey("patients.id"), nullable=False, index=True),
    Column("started_at", UtcTime, nullable=False),
    Column("rate_hz", Float, nullable=False),
    Column("samples", BigInteger, nullable=False),
    Column("complete", Boolean, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("hidden", Boolean, nullable=False),
    Column("jacket_columns", Integer),
    Column("operator", Text, nullable=False),
    Column("device", Text, nullable=False),
    Column("channels", JSON, nullable=False),
    Column("stored", BigInteger),  # samples that chunks cover, so that a lost chunk is no gap
    Column("fingerprint", Text, index=True, unique=True),  # of its file, or of its spool
    Column("mapped_sex", Text),
    Column("mapped_chest_cm", Float),
    Column("bed", Text, nullable=False, server_default=""),
    sqlite_autoincrement=True,
)

# `before` holds the details that a correction changed, so that it can be taken back.
patient_corrections = Table(
    "patient_corrections",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("patient_id", ForeignKey("patients.id"), nullable=False, index=True),
    Column("before", JSON, nullable=False),
    Column("undone", Boolean, nullable=False),
)

# So that a spool on another computer does not bring them back.
erased_patients = Table("erased_patients", metadata, Column("uid", Text, primary_key=True))

# One row, by which a spool knows its archive under another address. A copy gets a new one.
archive_identity = Table("archive_identity", metadata, Column("uid", Text, primary_key=True))

# What no chunk covers is a gap.
chunks = Table(
    "chunks",
    metadata,
    Column("recording_id", ForeignKey("recordings.id"), primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("samples", Integer, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# The latest mark on a lead, or on the onset, is the one in force. NULL withdraws the decision.
lead_marks = _log(
    "lead_marks",
    Column("operator", Text, nullable=False),
    Column("lead", Text, nullable=False),
    Column("rejected", Boolean),
)
onset_marks = _log(
    "onset_marks", Column("operator", Text, nullable=False), Column("onset_ms", Float)
)

# What a monitor keeps beside its samples. `number` counts them, so that each is taken in once.
marks = Table(
    "marks",
    metadata,
    Column("recording_id", ForeignKey("recordings.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("time_ms", Float, nullable=False),
    Column("text", Text, nullable=False),
    Column("operator", Text, nullable=False),
)
trend_steps = Table(
    "trend_steps",
    metadata,
    Column("recording_id", ForeignKey("recordings.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("step", JSON, nullable=False),
)

analyses = _log(
    "analyses",
    Column("version", Text, nullable=False),
    Column("parameters", JSON, nullable=False),
    Column("matrix", Text),
    Column("result", JSON, nullable=False),
    Column("key", Text),  # a hash of all that went in, by which reprocessing knows what is done
)

models = Table(
    "models",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", UtcTime, nullable=False, default=now),
    Column("name", Text, nullable=False, unique=True),
    Column("origin", Text, nullable=False),
    Column("description", Text, nullable=False),
    Column("checksum", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# Patients and recordings are named by id alone, so the trail holds no patient's name.
audit = Table(
    "audit",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", UtcTime, nullable=False, default=now),
    Column("operator", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("patient_id", Integer),
    Column("recording_id", Integer, index=True),
    Column("detail", Text, nullable=False),
)


_ADDED_IN = {
    models: "0002",
    **dict.fromkeys((patient_corrections, erased_patients, archive_identity), "0003"),
    **dict.fromkeys((marks, trend_steps), "0004"),
}


def table_names(revision: str) -> set[str]:
    """The tables of an archive of some version. Any others in its database are not ours."""
    tables = metadata.tables.items()
    return {name for name, table in tables if _ADDED_IN.get(table, "0001") <= revision}
