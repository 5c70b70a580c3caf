from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Q

from apps.contracts.presentation import MARKET
from apps.deliveries.directions import currency_of
from apps.deliveries.models import BUYER, SELLER, Delivery, DeliveryMonth, DeliveryPosition
from apps.disputes import documents, effects
from apps.disputes.actions.appealing import APPEALABLE, GROUNDS
from apps.disputes.fields import KINDS
from apps.disputes.models import Case
from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import STAFF, Role
from apps.portal.describing import Collection, Download, Fact, Filter, Panel, Related, Table, Viewer, describe
from apps.workflow.access import INSIDERS


def _failures(case: Case, viewer: Viewer) -> list[dict[str, Any]]:
    return [each | {"against": each["against"] and case.name_of(each["against"])} for each in case.failures]


def _decisions(case: Case, viewer: Viewer) -> list[dict[str, Any]]:
    return [
        each
        | {
            "finding": effects.finding_words(case, each),
            "directions": [effects.direction_words(case, direction) for direction in each["directions"]],
        }
        for each in case.decisions
    ]


def _costs(case: Case, viewer: Viewer) -> list[dict[str, Any]]:
    return [
        each
        | {"against": case.name_of(each["against"]), "kind": KINDS[each["kind"]][0], "amount": Decimal(each["amount"])}
        | {"binding": bool(each["charge"]) or case.closed}
        for each in case.costs
    ]


def _appeals(case: Case, viewer: Viewer) -> list[dict[str, Any]]:
    return [
        each
        | {"by": case.name_of(each["by"]), "against": [APPEALABLE[part] for part in each["against"]]}
        | {"grounds": [GROUNDS[ground] for ground in each["grounds"]]}
        for each in case.appeals
    ]


def _on_side(party: str, side: str, rows: Any, code: str) -> Any:
    held = Q(position__side=side, position__account__member__code__iexact=code)
    return rows.filter(held | Q(**{f"delivery__{party}__code__iexact": code}))


def _about(case: Case) -> list[str]:
    return [kind.replace("_", " ") for kind in case.about]


def _hyphenated(case: Case, kinds: list[str]) -> list[str]:
    return [kind.replace("non ", "non-") for kind in kinds]


def _offer(case: Case) -> str:
    return " ".join(f"{case.name_of(side)}: {offer['terms']}" for side, offer in case.offers.items())


describe(
    Case,
    Fact("delivery", kind="link", audience=(SELLER, BUYER, *STAFF), listed=True),
    Fact("position", kind="link", audience=(SELLER, BUYER, *STAFF)),
    Fact("contract", get=lambda case: str(case.matter.period), listed=True),
    Fact(SELLER, get=lambda case: case.name_of(SELLER), listed=True),
    Fact(BUYER, get=lambda case: case.name_of(BUYER), listed=True),
    Fact("about", get=_about, kind="list", listed=True, display=_hyphenated),
    Fact("opened_at", "Opened", kind="instant", listed=True),
    Fact("lots", get="matter.lots", kind="integer"),
    Fact("price", "Contract price", "delivery.price", "decimal"),
    Fact("delivery_stage", get="subject.state_label"),
    Fact("continued_in", get="docket.continued_in", kind="list"),
    Fact("withheld", get=lambda case: case.withheld or None, kind="money"),
    Fact("withheld_currency", "Withheld in", lambda case: currency_of(case.subject) if case.withheld else None),
    Fact("urgent", get=lambda case: case.urgent or None, kind="boolean"),
    Fact("forum", "Heard by"),
    Fact("offer", "Terms to confirm", _offer),
    Fact("settlement", "Settled on", "settlement.terms"),
    Fact("documents_answer", "The documents are"),
    Fact("finding", get=lambda case: effects.finding_words(case, case.finding)),
    Panel("disputes/decisions.html", _decisions, wide=True),
    Fact("decisions", kind="list", on_page=False),
    Table(
        "failures",
        "Failures and claims",
        _failures,
        [Fact("at", "When", kind="instant"), Fact("against"), Fact("text", "What"), Fact("rule")],
    ),
    Table(
        "appeals",
        "Appeals",
        _appeals,
        [Fact("by"), Fact("against", kind="list"), Fact("grounds", kind="list"), Fact("withdrawn", kind="instant")],
    ),
    Table(
        "costs",
        "Costs directed",
        _costs,
        [
            Fact("against"),
            Fact("kind", "What"),
            Fact("currency"),
            Fact("amount", kind="money"),
            Fact("binding", kind="boolean"),
        ],
    ),
    Download("determination", "Determination (PDF)", documents.determination, when=lambda case: case.decisions),
)
describe_proceeding(Case, documents.evidence)
describe(
    Case,
    Panel("disputes/evidence.html", documents.delivery_journal),
    Fact(
        "evidence",
        get=lambda case: [
            {"at": entry.at, "actor": entry.actor, "text": entry.text, "rule": entry.rule}
            for entry in case.matter.journal.order_by("sequence")
            if INSIDERS in entry.audience
        ],
        kind="list",
        on_page=False,
    ),
)
Collection(
    "cases",
    Case,
    "Delivery cases",
    "Proceedings",
    (*MARKET, Role.SECRETARY, Role.COMMITTEE, Role.EXPERT),
    [
        Filter(SELLER, roles=Case.seen_by, narrow=partial(_on_side, SELLER, "short")),
        Filter(BUYER, roles=Case.seen_by, narrow=partial(_on_side, BUYER, "long")),
    ],
    "The cases that you are in, and those whose outcome has been published.",
    followed=True,
)
describe(Delivery, Related("cases", "delivery", without=("delivery", "contract", SELLER, BUYER, "published_at")))
describe(DeliveryMonth, Related("cases", "delivery__period__delivery_month", without=("contract", "published_at")))
describe(
    DeliveryPosition, Related("cases", "position", without=("delivery", "contract", SELLER, BUYER, "published_at"))
)
describe(
    DeliveryMonth,
    Table(
        "position_cases",
        "Cases on positions",
        lambda month, viewer: Case.loaded().filter(position__period=month.period_id).order_by("pk"),
        [
            Fact("case", get=lambda case: case, kind="link"),
            Fact("member", get="position.account.member.code"),
            Fact("about", get=_about, kind="list", display=_hyphenated),
            Fact("state", get="state_label"),
        ],
    ),
)
