"""The patient database. Each module's functions take an open `Archive`."""
