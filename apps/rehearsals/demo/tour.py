"""Walks a newcomer through one gasoil delivery: who acts next, on which form, and from when."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from apps.deliveries.gasoil.models import GasoilDelivery, GasoilMonth, GasoilPosition
from apps.members.models import Role, User, users_of
from apps.portal.tags import record_url
from apps.rehearsals.demo.build import OPENS_AT
from apps.rulebook.calendars import at
from apps.workflow.declarations import Action, actions_of
from apps.workflow.records import Record

SELLER = "ALD"
_BY_STATE = {
    "allocated": "nominate_range",
    "range_nominated": "accept_range",
    "range_rejected": "nominate_second_range",
    "range_decided": "nominate_installation",
    "installation_nominated": "nominate_delivery_day",
    "loaded": "lodge_documents",
    "documents_lodged": "release_documents",
    "documents_released": "confirm_payment",
    "buyer_paid": "pay_seller",
}


@dataclass(frozen=True)
class Stop:
    record: Record
    name: str
    not_before: datetime | None = None

    @property
    def action(self) -> Action:
        return actions_of(type(self.record))[self.name]

    @property
    def url(self) -> str:
        return record_url(self.record, "action", self.name)

    @property
    def capacity(self) -> str:
        return self.action.by[0]

    @property
    def part(self) -> str:
        if self.capacity in Role.values and self.capacity not in self.record.parties:
            return f"the {Role(self.capacity).label.lower()}"
        return f"the {self.capacity.replace('holder', 'seller')}, {self.record.name_of(self.capacity)}"

    def user(self) -> User:
        return users_of(set(self.record.party_keys(self.capacity)))[0]


def featured_delivery() -> GasoilDelivery | None:
    month = GasoilDelivery.objects.filter(period__period=f"{OPENS_AT:%Y-%m}", seller__code=SELLER)
    return month.order_by("pk").first()


def next_stop() -> Stop | None:
    if delivery := featured_delivery():
        if delivery.state != "day_nominated":
            return Stop(delivery, _BY_STATE[delivery.state]) if delivery.state in _BY_STATE else None
        if not delivery.inspector_id:
            return Stop(delivery, "appoint_inspector" if delivery.objected else "select_inspector")
        return Stop(delivery, "record_inspection", at(delivery.delivery_day or OPENS_AT.date(), "09:00"))
    position = GasoilPosition.loaded().filter(period__period=f"{OPENS_AT:%Y-%m}", account__member__code=SELLER).first()
    if position is None or position.untendered_lots:
        return Stop(position, "tender") if position else None
    month = GasoilMonth.objects.get(period=position.period)
    after_the_close = position.period.instant("tender_deadline") + timedelta(minutes=1)
    return Stop(month, "allocate" if month.state == "proposed" else "propose_allocation", after_the_close)
