"""Periods list themselves, by each product's cycle."""
