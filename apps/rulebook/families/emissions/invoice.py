from apps.rulebook.context import Context, Result, calculator
from apps.rulebook.families.emissions.terms import EmissionsTerms
from apps.rulebook.unit_invoice import UnitInvoice, unit_invoice


@calculator("invoice", EmissionsTerms)
def invoice(ctx: Context[EmissionsTerms], given: UnitInvoice) -> Result:
    terms = ctx.terms
    quantity = given.lots * terms.lot_size
    ctx.show(f"{given.lots} lots × {terms.lot_size} = {quantity:f} {terms.unit}", f"{terms.section}.2")
    return unit_invoice(ctx, quantity, terms.unit, given.final_price, terms.invoice_rule)
