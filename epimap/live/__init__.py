"""From a signal source to the archive."""
