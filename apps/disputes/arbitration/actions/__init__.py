"""Section H, from the notice to the award."""

from apps.disputes.arbitration.actions import award, board, pleadings, reference

__all__ = ["award", "board", "pleadings", "reference"]
