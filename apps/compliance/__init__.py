"""Offences, fines, discipline and default."""
