"""Registered trades, give-ups and position transfers."""
