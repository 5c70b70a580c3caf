"""A seller's tenders. Which of the optional columns a product needs is for its own tender step to say."""

from collections.abc import Sequence
from dataclasses import replace

from apps.files import cells, numbers
from apps.files.context import Context
from apps.files.kinds import shared
from apps.files.model import BadValue, Column, Kind, Values


def _finish(values: Values, context: Context) -> Sequence[Values]:
    values["period"], _ = context.contract_period(values["product"], values["period"])
    places = getattr(context.reference.catalogue.latest(values["product"]), "locations", None)
    if places and values["location"] and values["location"] not in places:
        raise BadValue("location", f"is not a place of delivery. Write one of: {', '.join(places)}.")
    return (values,)


KIND = Kind(
    "tenders",
    (
        replace(shared.MEMBER, spellings=f"{shared.MEMBER.spellings}, seller"),
        shared.ACCOUNT,
        shared.PRODUCT,
        shared.PERIOD,
        Column("lots", numbers.positive_lots, "quantity, qty, lots tendered, number of lots", required=True),
        Column("location", cells.word, "delivery location, place"),
        Column("duty_paid", cells.flag, "duty, EU duty paid"),
        Column("port", cells.label, "loading port, load port"),
        Column("origin", cells.label, "country of origin"),
        Column("stuffing_rate", numbers.positive_lots, "tonnes per container"),
        Column("warrant", cells.label, "warrant number, warrant id"),
        Column("isin", cells.isin, "isin code, bond"),
    ),
    _finish,
)
