"""Tests, and the fixtures they share."""
