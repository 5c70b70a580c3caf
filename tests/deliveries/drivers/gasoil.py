from apps.rulebook.families.gasoil.terms import GasoilTerms
from tests.support.desk import GASOIL

TERMS = GasoilTerms


def deliver(rehearse, terms):
    return rehearse("2024-03-12T12:30", **{**GASOIL, "product": terms.id}).through("pay_seller")
