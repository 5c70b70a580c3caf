"""Scripted periods, and the demo that is built from them."""
