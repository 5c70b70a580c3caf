import pytest
from django.core.files.base import ContentFile

from apps.compliance.models import Offence
from apps.contracts.models import ContractPeriod, Setting
from apps.contracts.prices.models import PriceList
from apps.members.models import Account, Member
from apps.positions.holdings import add_positions, open_lots
from apps.positions.limits.models import LimitAlert
from apps.positions.models import Import, Position
from apps.positions.trades.models import TradeSide
from apps.workflow.acts import Act
from tests.support.desk import london

GASOIL = "low-sulphur-gasoil"


class Market:
    """A desk with one contract to hand, which any call may override."""

    def __init__(self, desk, product, period):
        self.desk, self.contract = desk, {"product": product, "period": period}
        self.at, self.do, self.refused, self.api = desk.at, desk.do, desk.refused, desk.api

    def set(self, product=None, **settings):
        for key, value in settings.items():
            product = product or self.contract["product"]
            self.do("exchange", "enter_setting", Setting(), key=key, value=str(value), product=product)

    def price(self, day, price, **more):
        values = self.contract | {"day": day, "price": price} | more
        return self.do("exchange", "enter_settlement_price", PriceList(), **values).record

    def hold(self, member, lots, account="house", price=800, **more):
        row = self.contract | {"lots": lots, "price": price} | more
        add_positions(Act.unattached(), [(Member.objects.get(code=member).account(account), row)])

    def feed(self, *rows, state="applied", **upload):
        day = str(Act.unattached().today)
        rows = [self.contract | {"day": day, "lots": 10, "price": 800} | row for row in rows]
        columns = list(dict.fromkeys(name for row in rows for name in row))
        lines = [columns, *([str(row.get(name, "")) for name in columns] for row in rows)]
        file = ContentFile("\n".join(map(",".join, lines)).encode(), name="trades.csv")
        loaded = self.do("clearing-house", "upload", Import(), kind="trades", file=file, apply=True, **upload).record
        assert loaded.state == state, loaded.faults
        return loaded

    def terms(self, **changes):
        return {"buyer": "ALD", "seller": "BRK", **self.contract, "lots": 100, "price": 800, **changes}

    def submit(self, kind, by="ALD", **changes):
        return self.do(by, f"submit_{kind}", "trades", **self.terms(**changes)).record

    def submission_refused(self, kind, by="ALD", **changes):
        return self.refused(by, f"submit_{kind}", "trades", **self.terms(**changes))

    def register(self, kind, **changes):
        return self.do("BRK", "confirm", self.submit(kind, **changes)).record

    def lots(self, **contract):
        """Open lots by account and side."""
        accounts = Account.objects.select_related("member").in_bulk()
        period = ContractPeriod.objects.filter(**self.contract | contract).first()
        return {f"{accounts[pk]} {side}": lots for (pk, side), lots in open_lots(period).items()} if period else {}

    def rows(self, member):
        found = Position.objects.filter(account__member__code=member).order_by("pk")
        return [(row.lots, str(row.price)) for row in found]

    def side(self, member, trade_id="T1"):
        return TradeSide.objects.filter(member__code=member, platform_id=trade_id).order_by("pk").first()

    def alert(self, kind="position"):
        return LimitAlert.objects.filter(kind=kind).order_by("pk").last()

    def change(self, member, **standing):
        Member.objects.filter(code=member).update(**standing)

    def default(self, member, when):
        self.at(when)
        self.change(member, defaulter_since=london(when))

    @property
    def reported(self):
        return sorted(Offence.objects.exclude(state="withdrawn").values_list("member__code", "rule"))

    def due(self, record, key, qualifier=""):
        due_at = type(record).fetch(record.pk).deadline(key, qualifier).due_at
        return due_at.astimezone(london("2024-01-01").tzinfo).isoformat(timespec="minutes")

    def state(self, record):
        return type(record).fetch(record.pk).state

    def seen(self, by, record):
        """Everything that the API and the page show of a record."""
        url = record.get_absolute_url()
        answer, page = self.api(by).get(f"/api/v1{url}"), self.desk.browser(by).get(url)
        assert answer.status_code == page.status_code == 200
        return answer.json(), answer.content.decode() + page.text


@pytest.fixture
def market(rehearse):
    def open_market(start="2024-03-05T10:00", product=GASOIL, period="2024-06", **settings):
        made = Market(rehearse(start, members=["ALD", "BRK", "CED", "DAM"]), product, period)
        made.set(**settings)
        return made

    return open_market
