"""Alembic's scripts. A released one never changes: add another, and raise `schema.REVISION`."""
