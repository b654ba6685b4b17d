"""Lead quality, beats and their boundaries."""
