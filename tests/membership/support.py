"""What the tests of Sections B, D, E and H share."""

from apps.contracts.notices.models import Notice
from apps.contracts.reference import reference
from apps.disputes.proceedings.models import Charge
from apps.members import standing
from apps.members.models import Member
from apps.rehearsals.stages.deliveries import due as due_of
from apps.rehearsals.stages.membership import named

GASOIL, EUA, GILT = "low-sulphur-gasoil", "eua", "long-gilt"
PANELLISTS = [{"name": "Lawyer", "lawyer": True}, {"name": "Broker"}, {"name": "Counsel", "lawyer": True}]
APPLICATION = {
    "code": "LIN",
    "category": "trade",
    "clearing": "non_clearing",
    "clearer": "BRK",
    "privileges": ["oil"],
}


def terms(product):
    return reference().catalogue.latest(product)


def member(code):
    return Member.objects.get(code=code)


def bar(code, product=GASOIL, check=standing.why_not_trade):
    """The code of the refusal that the member would meet, or None."""
    refusal = check(member(code), terms(product))
    return refusal and refusal.code


def state(name):
    return named(name).state


def due(name):
    """Each action's last day."""
    return {action: instant[:10] for action, instant in due_of(named(name)).items()}


def notices():
    return list(Notice.objects.order_by("pk").values_list("title", flat=True))


def charges():
    return [(each.member.code, f"{each.amount}") for each in Charge.objects.order_by("pk")]


def seen(desk, by, name):
    """All that the API shows this user of a record, as text, or None if it is hidden from them."""
    answer = desk.api(by).get(f"/api/v1{named(name).get_absolute_url()}")
    return answer.content.decode() if answer.status_code == 200 else None


def convene(desk, name, *members, action="convene_panel", by="secretary"):
    """The first takes the chair, and each confirms their independence."""
    logins = [each.lower() for each in members]
    desk.do(by, action, name, members=logins, chair=logins[0])
    for each in members:
        if any(d.key == "independence" and d.outstanding for d in named(name).deadlines):
            desk.do(each, "confirm_independence", name)
