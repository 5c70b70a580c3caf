from apps.members.models import STAFF
from apps.operations import keys  # noqa: F401  (registers its proof)
from apps.portal.navigation import Link

Link("Setup", "System status", "status", STAFF)
