from apps.contracts.listing.models import Cycle
from apps.members.models import OPERATORS
from apps.portal.describing import Collection, Fact, Filter, describe

describe(
    Cycle,
    Fact("product", listed=True, order="product"),
    Fact("status", get=lambda cycle: cycle.get_status_display(), listed=True, order="status"),
    Fact("listed_to", "Listed up to", listed=True),
    Fact("cycle_ends", "The cycle runs to", listed=True),
    Fact("detail", "Why", listed=True),
    Fact("checked_on", kind="date", listed=True),
)
Collection(
    "listing-cycles",
    Cycle,
    "Listing cycles",
    "Setup",
    OPERATORS,
    [Filter("product", lookup="icontains"), Filter("status", choices=dict(Cycle.Status.choices))],
    "Periods list themselves as they come near. A product that needs a setting is passed over until it is entered.",
)
