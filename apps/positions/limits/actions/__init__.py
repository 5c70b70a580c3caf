from apps.positions.limits.actions import alerts, directions, exemptions, identifying

__all__ = ["alerts", "directions", "exemptions", "identifying"]
