"""Figures for files and paper, drawn by Matplotlib with no display."""
