"""Notices to the market."""
