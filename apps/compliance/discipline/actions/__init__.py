"""Section E, from a complaint to publication."""

from apps.compliance.discipline.actions import appealing, concluding, emergency, investigating, panel, summary

__all__ = ["appealing", "concluding", "emergency", "investigating", "panel", "summary"]
