from apps.contracts.presentation import MARKET
from apps.deliveries.gasoil import quality
from apps.deliveries.gasoil.actions.ranges import EXCISE_STATUSES, range_words
from apps.deliveries.gasoil.models import (
    LOCATIONS,
    MODES,
    ON_SITE,
    GasoilDelivery,
    GasoilMonth,
    GasoilPosition,
    Installation,
)
from apps.members.models import Provider
from apps.portal.describing import Collection, Fact, Filter, Table, describe
from apps.portal.formatting import place

describe(
    GasoilMonth,
    Fact("quotation", kind="decimal"),
)

describe(
    GasoilPosition,
    Fact("security_required", "Deposit or security required", lambda row: row.security_required or None, "money"),
    Fact("security_held", "Deposit or security held", lambda row: row.security_held or None, "money"),
    Table(
        "parcels",
        "Parcels tendered",
        lambda position, viewer: position.parcels.all(),
        [
            Fact("id", "No.", kind="integer"),
            Fact("lots", kind="integer"),
            Fact("location", display=place),
            Fact("duty_paid", kind="boolean"),
            Fact("tendered_at", kind="instant"),
            Fact("allocated", kind="boolean"),
        ],
    ),
    Table(
        "preference",
        "Preference",
        lambda position, viewer: position.preference,
        [Fact("lots", kind="integer"), Fact("locations", kind="list", display=place)],
    ),
)


def _result(row: object, result: str) -> str:
    return result.replace("-", " ") if result[0].isalpha() else result


def _proposed_inspectors(delivery: GasoilDelivery) -> list[str] | None:
    keys = [] if delivery.inspector_id else delivery.nomination.get("inspectors", [])
    return [str(Provider.objects.get(pk=key)) for key in keys]


describe(
    GasoilDelivery,
    Fact("duty_paid", "Import duty paid", kind="boolean"),
    Fact("proposed_substitution", get="substitution", kind="object"),
    Fact("mode", get=lambda row: MODES.get(row.mode), audience=ON_SITE),
    Fact(
        "preferred_range",
        get=lambda row: None if row.first_day or not row.preferred_first_day else range_words(row.preferred_first_day),
    ),
    Fact("first_day", "Range starts", kind="date", audience=ON_SITE),
    Fact("last_day", "Range ends", kind="date", audience=ON_SITE),
    Fact("buyers_customer", "Buyer's customer"),
    Fact("sellers_customer", "Seller's customer"),
    Fact("excise_status", get=lambda row: EXCISE_STATUSES.get(row.excise_status)),
    Fact("awaits_excise_certificate", get=lambda row: row.awaits_excise_certificate or None, kind="boolean"),
    Fact("installation", get="installation.name", audience=ON_SITE),
    Fact("contact", audience=ON_SITE),
    Fact("delivery_day", kind="date", audience=ON_SITE),
    Fact("barge", get="nomination.barge", audience=ON_SITE),
    Fact("barge_registration", get="nomination.barge_registration", audience=ON_SITE),
    Fact("proposed_inspectors", get=_proposed_inspectors, kind="list"),
    Fact("inspector", get="inspector.name", audience=ON_SITE),
    Fact("second_inspector", get="second_inspector.name", audience=ON_SITE),
    Fact("waived_tests", kind="list", audience=ON_SITE),
    Fact("completed_on", kind="date", audience=ON_SITE),
    Fact("volume_m3", "Volume, m³", kind="decimal", audience=ON_SITE),
    Fact("disputed_m3", "Disputed, m³", kind="decimal"),
    Fact("inspection_costs", "Inspection costs (J1.10)", quality.who_pays_for_inspection, audience=ON_SITE),
    Fact("letter_of_indemnity", "Letter of indemnity from", "indemnity_bank"),
    Fact(
        "provisional_amount",
        "Invoice to come, USD",
        lambda row: None if row.invoice_id or row.closed else row.provisional_amount(),
        "money",
    ),
    Fact("notices", "Awaiting the other party", kind="object"),
    Table(
        "quality",
        "Quality against J1.1",
        lambda delivery, viewer: (
            sorted(quality.judged(delivery), key=lambda row: row["verdict"]) if delivery.results else ()
        ),
        [
            Fact("test"),
            Fact("limit"),
            Fact("result", display=_result),
            Fact("second", "Second inspection", display=_result),
            Fact("verdict"),
        ],
        ON_SITE,
    ),
)

describe(
    Installation,
    Fact("name", listed=True, order="name"),
    Fact("location", listed=True, order="location", display=place),
    Fact("recognised", kind="boolean", listed=True),
    Fact("modes", get=lambda site: [mode for mode in MODES if site.serves(mode)], kind="list", listed=True),
    Fact("works_saturdays", "Works Saturdays", kind="boolean", listed=True),
    Fact("works_sundays", "Works Sundays", kind="boolean", listed=True),
)
Collection(
    "installations",
    Installation,
    "Installations",
    "Registers",
    MARKET,
    [Filter("location", choices=dict(LOCATIONS))],
    "Where gasoil is loaded. Only a recognised one can be nominated. Staff add them in the back office.",
)
