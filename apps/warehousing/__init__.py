"""Warrants and grading."""
