from apps.members.models import OPERATORS
from apps.portal.navigation import Link
from apps.workflow.access import EVERY_ROLE

Link("Desk", "What is due", "home", EVERY_ROLE)
Link("Setup", "Members and users", "admin:index", OPERATORS)
