from apps.members.models import OPERATORS, Member, Role, User
from apps.portal.first_steps import FirstStep
from apps.portal.navigation import Link
from apps.workflow.access import EVERY_ROLE

Link("Desk", "What is due", "home", EVERY_ROLE)
Link("Setup", "Members and users", "admin:index", OPERATORS)

FirstStep(
    "Add the members",
    "Each gets a house account. Inspectors, warehousekeepers and gasoil installations are added beside them.",
    "admin:members_member_add",
    Member.objects.exists,
)
FirstStep(
    "Give each member a login",
    "Make it the firm's administrator, and that person invites the rest.",
    "admin:members_user_add",
    lambda: User.objects.filter(role=Role.MEMBER).exists(),
    query="?is_administrator=1",
)
FirstStep(
    "Add a login for the Exchange",
    "You act for the clearing house. Some steps, such as publishing a list of deliverable bonds, are the Exchange's.",
    "admin:members_user_add",
    lambda: User.objects.filter(role=Role.EXCHANGE).exists(),
    query=f"?role={Role.EXCHANGE}",
)
