"""Section D. Contracts with the clearing house follow its own rules, so only their outcome is recorded (D.1.2)."""

from apps.compliance.defaults.actions import certifying, contracts, declaring

__all__ = ["certifying", "contracts", "declaring"]
