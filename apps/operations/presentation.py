from apps.members.models import STAFF
from apps.portal.navigation import Link

Link("Setup", "System status", "status", STAFF)
