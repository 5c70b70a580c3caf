"""Gasoil's book: parcels by location, and buyers with their preferences (K1.4)."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from apps.deliveries.allocating import Book
from apps.deliveries.gasoil.limits import LATER_TENDER
from apps.deliveries.gasoil.models import GasoilDelivery, GasoilPosition, Parcel
from apps.rulebook import allocation
from apps.workflow.models import Deadline


class GasoilBook(Book):
    positions = GasoilPosition
    rule = "K1.4"
    none_ready = (
        "No tender is waiting. Untendered lots are matched once the time that the Exchange sets has passed.",
        "I.17(d)",
    )

    def parcels(self, positions: list[int]) -> Iterable[Parcel]:
        return Parcel.objects.filter(position__in=positions, allocated=False)

    def demand(self, buyer: GasoilPosition) -> allocation.Buyer:
        wishes = [allocation.Preference(p["lots"], tuple(p["locations"])) for p in buyer.preference if p["locations"]]
        return replace(super().demand(buyer), preferences=tuple(wishes))

    def waits(self, index: int) -> bool:
        """Untendered lots wait until the time that the Exchange sets has passed (I.17(d))."""
        seller, parcel = self.sellers[index]
        later = None if parcel else seller.deadline(LATER_TENDER.key)
        return parcel is None and not (later and later.state == Deadline.State.LAPSED)

    def deliver(self, seller: GasoilPosition, parcel: Parcel | None, buyer: GasoilPosition, lots: int) -> None:
        period = self.month.period
        fields: dict[str, Any] = {"period": period, "lots": lots, "price": period.final_price, "parcel": parcel}
        if parcel:
            fields |= {"location": parcel.location, "duty_paid": parcel.duty_paid}
            parcel.mark_allocated()
        self.act.do(GasoilDelivery.between(seller.account, buyer.account, **fields), "pass_tender")
