"""Frozen values and errors, which every other part shares."""
