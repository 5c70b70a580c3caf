"""Auctions, their bidders and bids, and the delivery of what is won."""

import secrets
from datetime import datetime
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q

from apps.contracts.models import ContractPeriod
from apps.deliveries.emissions import citing
from apps.deliveries.emissions.models.futures import EmissionsDelivery
from apps.members.models import STAFF, Account, Member, User
from apps.workflow.access import EVERY_ROLE
from apps.workflow.columns import FigureField
from apps.workflow.records import Record


class Auction(Record):
    prefix = "AUC"
    states = {
        "announced": "Announced",
        "bidding": "Bidding",
        "closed": "Bidding has closed",
        "cleared": "Cleared",
        "delivered": "Delivered",
        "cancelled": "Cancelled",
    }
    final_states = ("delivered", "cancelled")
    usual_course = ("announced", "bidding", "closed", "cleared", "delivered")
    resting_states = ("cleared",)
    seen_by = EVERY_ROLE
    clerks = ()  # its times move only by a postponement, which everyone is told of
    related = ("period",)

    period = models.ForeignKey(ContractPeriod, models.PROTECT, related_name="auctions")
    term = models.CharField(max_length=10)
    auctioneer = models.CharField(max_length=200)
    offered_lots = models.PositiveIntegerField()
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField()
    amendable_until = models.DateTimeField()
    reserve_price = FigureField(null=True)
    most_percent = FigureField(null=True, help_text="The most of the offer that one participant may bid for.")
    lodged_lots = models.PositiveIntegerField(default=0, help_text="Credited to the clearing house by the auctioneer.")
    unsealed = models.BooleanField(default=False)
    price = FigureField(null=True)
    outcome = models.JSONField(default=dict, help_text="What is published of the book.")
    working = models.JSONField(default=list)
    seed = models.CharField(max_length=64, blank=True)
    unsold_lots = models.PositiveIntegerField(default=0, help_text="Still to be moved to later auctions.")

    def __str__(self) -> str:
        return f"{self.period} ({self.reference})"

    def cite(self, rule: str) -> str:
        return citing.cite(self.period.terms, rule)

    @property
    def window(self) -> dict[str, Any]:
        return {"term": self.term, "opening_time": self.opens_at, "closing_time": self.closes_at}

    @cached_property
    def timetable(self) -> dict[str, Any]:
        return self.period.calculate("timetable", self.window).result

    @property
    def most_lots(self) -> int | None:
        return None if self.most_percent is None else int(self.offered_lots * self.most_percent / 100)


class Participant(Record):
    """An entry of a member's Auction Participant List: the member itself, or a client."""

    prefix = "APL"
    states = {"listed": "Listed", "removed": "Removed"}
    final_states = ("removed",)
    resting_states = ("listed",)
    parties = {"holder": "account__member"}
    related = ("account__member",)

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    is_client = models.BooleanField()
    jurisdiction = models.CharField(max_length=200)
    address = models.CharField(max_length=200)
    representative = models.CharField(max_length=200)
    short_notice = models.BooleanField(default=False, help_text="The Exchange has waived the periods of notice.")

    def __str__(self) -> str:
        return self.name


class Bid(Record):
    """Sealed: until bidding has closed only its member can see it, or learn that it exists."""

    prefix = "BID"
    states = {
        "lodged": "Lodged",
        "mistake_claimed": "Withdrawal requested",
        "won": "Successful",
        "lost": "Unsuccessful",
        "void": "Void",
        "withdrawn": "Withdrawn",
    }
    final_states = ("won", "lost", "void", "withdrawn")
    resting_states = ("lodged", "mistake_claimed")
    seen_by = ()
    clerks = ()
    parties = {"bidder": "participant__account__member"}
    related = ("auction__period", "participant__account__member")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bids")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    lots = models.PositiveIntegerField()
    price = FigureField()
    received_at = models.DateTimeField()
    won_lots = models.PositiveIntegerField(null=True)

    def save(self, *args: Any, **kwargs: Any) -> None:
        # A serial number would tell each bidder how many bids the others have made.
        while self.pk is None:
            drawn = 10**8 + secrets.randbelow(9 * 10**8)
            self.pk = None if Bid.objects.filter(pk=drawn).exists() else drawn
            kwargs["force_insert"] = True
        super().save(*args, **kwargs)

    def cite(self, rule: str) -> str:
        return self.auction.cite(rule)

    def lock_first(self) -> Record:
        return self.auction

    @classmethod
    def also_visible(cls, user: User) -> Q | None:
        return Q(auction__unsealed=True) if user.role in STAFF else None

    def capacities(self, user: User) -> frozenset[str]:
        if user.role in STAFF and self.auction.unsealed:
            return self.with_audiences([user.role])
        return super().capacities(user)

    @property
    def member(self) -> Member:
        return self.participant.account.member


class AuctionDelivery(EmissionsDelivery):
    """What one account won. It is paid for first, and delivered afterwards."""

    states = {
        "open": "To confirm and pay",
        "confirmed": "Confirmed",
        "paid_for": "Confirmed and paid",
        "requested": "Transfer requested",
        "delivered": "Delivered",
        "delayed": "Transfer Request Delay",
        "failed": "Transfer Request Failure",
        "invoiced": "A charge is unpaid",
        "unpaid": "Cancelled for non-payment",
        "adp": "Closed by agreement",
        "invoiced_back": "Invoiced back",
    }
    final_states = ("delivered", "unpaid", "adp", "invoiced_back")
    usual_course = ("open", "confirmed", "paid_for", "requested", "delivered")
    related = (*EmissionsDelivery.related, "auction__period")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="deliveries")
    client_lots = models.PositiveIntegerField(default=0, help_text="Won for clients, and not yet passed on.")
    paid_at = models.DateTimeField(null=True)
    charged = models.BooleanField(default=False, help_text="Interest or a penalty has been directed.")
    excused = models.BooleanField(default=False, help_text="Late for a cause beyond the clearing house's control.")

    class Meta:
        verbose_name_plural = "auction deliveries"

    def lock_first(self) -> Record:
        return self.auction

    def instant(self, key: str) -> datetime:
        return self.auction.timetable[key]

    @property
    def lots_to_invoice(self) -> int:
        return self.credited_lots + self.lots_to_come
