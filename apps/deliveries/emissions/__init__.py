"""Emission allowances and their auctions."""
