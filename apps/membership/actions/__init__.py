"""Section B, in the order of a membership's life."""

from apps.membership.actions import admission, changes, clearing, individuals, leaving, reconsideration, suspension

__all__ = ["admission", "changes", "clearing", "individuals", "leaving", "reconsideration", "suspension"]
