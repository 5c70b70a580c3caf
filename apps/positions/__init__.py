"""Positions, and the files that bring them in."""
