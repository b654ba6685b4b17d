"""Measurements of speed, memory and accuracy. Run one with `./run bench NAME`."""
