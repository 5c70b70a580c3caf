"""Default: Section D."""
