"""Shares, and corporate actions."""
