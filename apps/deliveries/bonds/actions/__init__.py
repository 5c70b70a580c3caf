"""The steps, in the order of a delivery. Those that bonds share with shares are in `securities`."""

from apps.deliveries.bonds.actions import allocation, delays, lists, notices, register  # noqa: F401
from apps.deliveries.securities import failures, transfers  # noqa: F401
