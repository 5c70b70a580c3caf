from apps.settlement.expiry import brent, pricing  # noqa: F401
from apps.settlement.expiry.actions import deciding, disruption, errors, figures  # noqa: F401
