"""Numerics on arrays. Signals are leads x samples, in microvolts, with NaN in gaps."""
