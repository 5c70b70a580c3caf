"""The contract terms by which goods are stored and graded, apart from any delivery month."""

from datetime import date
from typing import Any

from apps.contracts.reference import reference
from apps.warehousing.models import COCOA, ROBUSTA, WHEAT

# Euro cocoa is the same goods, on the same warrants, as London cocoa.
PRODUCTS = {COCOA: "london-cocoa", ROBUSTA: "robusta-coffee", WHEAT: "uk-feed-wheat"}


def terms_on(commodity: str, day: date) -> Any:
    versions = reference().catalogue.versions(PRODUCTS[commodity])
    return next((each for each in reversed(versions) if (each.effective_from or day) <= day), versions[0])
