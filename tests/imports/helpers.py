from django.core.files.base import ContentFile

from apps.positions.models import Import, Position

HEADER = "member,account,product,period,lots,price\n"


def send(desk, text, kind="positions", by="clearing-house", **values):
    file = ContentFile(text if isinstance(text, bytes) else text.encode(), name="sample.csv")
    return desk.do(by, "upload", Import(), kind=kind, file=file, **values).record


def load(desk, text, kind="positions", by="clearing-house", **values):
    return send(desk, text, kind, by, apply=True, **values)


def held(**where):
    rows = Position.objects.filter(**where).order_by("period__period", "account__member__code", "pk")
    return [(each.account.member.code, each.period.period, each.lots) for each in rows]


def faults(record):
    return {each["line"]: each["reason"] for each in record.faults}
