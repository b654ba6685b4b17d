"""Maps of a beat: rebuilding bad leads, choosing a time, and laying values flat."""
