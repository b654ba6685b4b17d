"""The whole signal analysis, 10 s at a time, for a stream or a recording of any length."""
