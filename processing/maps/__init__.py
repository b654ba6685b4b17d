"""Maps of a beat: interpolating bad leads, choosing a time, and laying values flat."""
