"""Complaints, investigations and disciplinary proceedings: Section E."""
