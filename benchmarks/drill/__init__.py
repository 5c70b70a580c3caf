"""Runs a delivery month and a settlement while servers fail: `python -m benchmarks.drill`."""
