import pytest

from apps.members.models import Member, Provider, Role, User
from tests.support.logins import PASSWORD


@pytest.fixture
def people(db):
    """ALD's administrator and clerk, BRK's and an inspector's administrators, and an official."""
    ald, brk = (Member.objects.create(code=code, name=code) for code in ("ALD", "BRK"))
    inspector = Provider.objects.create(name="Sample Inspection", kind=Role.INSPECTOR)
    details = {
        "chief": {"member": ald, "is_administrator": True},
        "clerk": {"member": ald},
        "rival": {"member": brk, "is_administrator": True},
        "inspector": {"provider": inspector, "role": Role.INSPECTOR, "is_administrator": True},
        "official": {"role": Role.CLEARING_HOUSE, "is_superuser": True},
    }
    return {n: User.objects.create_user(n, f"{n}@example.com", PASSWORD, **more) for n, more in details.items()}
