from apps.members.models import STAFF
from apps.portal.navigation import Link

Link("Reference", "System status", "status", STAFF)
