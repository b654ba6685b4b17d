"""Torso models and their transfer matrices."""
