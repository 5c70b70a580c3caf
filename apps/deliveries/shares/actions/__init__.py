"""The steps. Those that shares have in common with bonds are in `securities`."""

from apps.deliveries.securities import failures, transfers  # noqa: F401
from apps.deliveries.shares.actions import announcing, confirming, delivering, details  # noqa: F401
