"""Values in, results out. Nothing here opens a file, a port or the archive."""
