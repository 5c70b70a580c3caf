"""Arbitration, from notice to award: Section H."""
