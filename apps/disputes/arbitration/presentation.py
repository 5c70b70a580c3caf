from typing import Any

from apps.disputes.arbitration import limits
from apps.disputes.arbitration.actions.award import UNDER_SEAL
from apps.disputes.arbitration.models import CLAIMANT, RESPONDENT, Arbitration
from apps.disputes.proceedings.presentation import describe_proceeding
from apps.members.models import Role
from apps.portal.describing import Collection, Download, Fact, Filter, Viewer, describe
from apps.portal.pdf import Pdf


def _side(side: str) -> Any:
    def name(row: Arbitration) -> str:
        return row.name_of(side) + ", for the clearing house" * (row.two_awards and row.clearing_house_side == side)

    return name


def _award(row: Arbitration, viewer: Viewer) -> bytes:
    pdf, award = Pdf(f"Award in {row}", "Under Section H of the Regulations. It is final and binding."), row.award
    board = [f"{seat['name']}{' (chairman)' * seat['chair']}" for seat in row.docket["seats"] if not seat.get("left")]
    pdf.facts(
        [
            ("Claimant", _side(CLAIMANT)(row)),
            ("Respondent", _side(RESPONDENT)(row)),
            ("Contract", row.contract),
            ("Referred", row.referred_on),
            ("Board", board),
            ("In favour of", f"{award['in_favour_of']} ({award['vote']})"),
            ("Fees and expenses", f"GBP {row.fees:,.2f}, borne by {award['fees_borne_by']}"),
        ]
    )
    texts = {"The award": award["text"]}
    if row.two_awards:
        called, other = sorted(row.sides, key=lambda side: side != row.clearing_house_side)
        texts = {
            f"Award between {row.name_of(side)} and the clearing house": award[key]
            for side, key in ((other, "text"), (called, "second_award"))
        }
    for heading, text in texts.items():
        pdf.heading(heading)
        pdf.paragraph(text)
    return pdf.render()


describe(
    Arbitration,
    Fact(CLAIMANT, get=_side(CLAIMANT), listed=True),
    Fact(RESPONDENT, get=_side(RESPONDENT), listed=True),
    Fact("contract", listed=True),
    Fact("dispute"),
    Fact(
        "earliest_reference",
        "Can be referred from",
        lambda row: limits.earliest_reference(row) if row.state == "notice" else None,
        "date",
    ),
    Fact("referred_on", "Referred", kind="date", listed=True),
    Fact("represented", "The board represents", kind="list"),
    Fact("papers_only_after", "To be decided on the papers after", kind="date"),
    Fact("registration_fee", "Registration fee (GBP)", kind="money"),
    Fact("deposited", "Deposited (GBP)", lambda row: row.deposited or None, "money"),
    Fact("fees", "Fees and expenses (GBP)", kind="money"),
    Fact("sum_payable", "To take up the award (GBP)", kind="money"),
    Fact(
        "recoverable",
        "Recoverable from the claimant",
        lambda row: (row.recoverable and not row.closed) or None,
        "boolean",
    ),
    Fact("in_favour_of", "Award in favour of", "award.in_favour_of", audience=UNDER_SEAL),
    Fact("fees_borne_by", get="award.fees_borne_by", audience=UNDER_SEAL),
    Download("award", "Award (PDF)", _award, audience=UNDER_SEAL, when=lambda row: row.award),
)
describe_proceeding(Arbitration)
Collection(
    "arbitrations",
    Arbitration,
    "Arbitrations",
    "Proceedings",
    (Role.MEMBER, Role.CLEARING_HOUSE, Role.SECRETARY, Role.DIRECTOR, Role.PANELLIST),
    [Filter(CLAIMANT, "claimant__code"), Filter(RESPONDENT, "respondent__code")],
    "Disputes on contracts, which a board of three decides.",
)
