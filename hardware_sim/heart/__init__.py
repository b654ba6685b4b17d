"""A model of the ventricles after Ritsema van Eck (1972, chapters 3 to 5)."""
