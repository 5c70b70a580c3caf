"""The EDSP of an index or a share."""

from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from apps.rulebook.averaging import mean
from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.errors import Refusal
from apps.rulebook.families.equities.details import ShareDetails, detail, required
from apps.rulebook.families.equities.expiry import LateClosures, expiry_dates
from apps.rulebook.families.equities.terms import IndexTerms, ShareFuture, ShareOption, ShareTerms
from apps.rulebook.register import Reading
from apps.rulebook.rounding import Rounding
from apps.rulebook.values import NonNegative, Positive

TIE_UP = Reading(
    "index-price-tie",
    "FFFFFF.2, HHHHHH.2, 4504(b)",
    "The dividend index and mini MSCI futures do not say how a tie is rounded. It goes up, as for other indices.",
)


class IndexFigures(LateClosures):
    index_value: NonNegative | None = Field(None, description="The close, Expiry Value or market closure index")
    index_figures: list[NonNegative] | None = Field(None, max_length=1000, description="Where the EDSP is a mean")


@calculator("final_price", IndexTerms)
def index_price(ctx: Context[IndexTerms], given: IndexFigures) -> Result:
    edsp = expiry_dates(ctx, given.late_closures).ctx.terms.edsp
    rule, figures = edsp.rounding.rule, given.index_figures
    exact: Decimal | Fraction
    if edsp.figures:
        if figures is None or len(figures) != edsp.figures:
            message = f"The EDSP is the {edsp.source}: give {edsp.figures} index_figures, not {len(figures or ())}."
            raise Refusal.of_field("index_figures", message, rule)
        ctx.show(f"The {len(figures)} figures add up to {sum(figures):f}", rule)
        exact, unused = mean(figures), "index_value"
    elif given.index_value is None:
        raise Refusal.of_field("index_value", f"The EDSP is the {edsp.source}: give it as index_value.", rule)
    else:
        exact, unused = given.index_value, "index_figures"
    if getattr(given, unused) is not None:
        ctx.warn(f"The input {unused} is not used: the EDSP is the {edsp.source}", rule)
    price = ctx.round(f"The {edsp.source}", exact, edsp.rounding)
    if not edsp.tie_stated and Fraction(price) - Fraction(exact) == Fraction(edsp.rounding.step) / 2:
        ctx.rely_on(TIE_UP)
    return {"price": price}


class ReferencePrice(ShareDetails):
    reference_price: NonNegative = Field(description="On the share's stock exchange")
    fx_rate: Positive = Field(Decimal(1), description="Multiplies the price into the contract's currency")
    edsp_increment: Positive | None = Field(None, description="By default the product's")


class OptionReferencePrice(ReferencePrice):
    tick: Positive | None = Field(None, description="An option's EDSP is rounded to its tick")


@calculator("final_price", ShareFuture)
def share_price(ctx: Context[ShareFuture], given: ReferencePrice) -> Result:
    return _converted(ctx, given, *required(ctx, given, "edsp_increment"))


@calculator("final_price", ShareOption, when=lambda terms: terms.delivers == "cash")
def share_option_price(ctx: Context[ShareOption], given: OptionReferencePrice) -> Result:
    step = given.tick or detail(ctx, given, "edsp_increment") or required(ctx, given, "tick")[0]
    return _converted(ctx, given, step)


def _converted(ctx: Context[ShareTerms], given: ReferencePrice, step: Decimal) -> Result:
    what = f"Reference price {given.reference_price:f} × exchange rate {given.fx_rate:f}"
    rounding = Rounding(step=step, rule=ctx.terms.edsp_rule)
    return {"price": ctx.round(what, given.reference_price * given.fx_rate, rounding)}
