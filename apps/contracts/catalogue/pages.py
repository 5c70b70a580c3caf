"""Search the catalogue, read a product's terms, and work any calculation by form."""

import json
from decimal import Decimal
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import render

from apps.contracts.catalogue import drawing, reading
from apps.contracts.catalogue.inputs import InputForm
from apps.contracts.reference import reference, reference_data
from apps.portal import forms
from apps.portal.middleware import Request
from apps.portal.pages.errors import status_of
from apps.rulebook import Answer, Period, Refusal, calculate, families
from apps.rulebook.context import calculators
from apps.rulebook.dates import rule_in_words
from apps.rulebook.register import READINGS, SETTINGS
from apps.rulebook.terms import Terms
from apps.rulebook.values import jsonable
from apps.workflow import clock

_NOT_LISTED_AS_TERMS = {"id", "name", "timetable", "effective_from", "warning"}


def catalogue(request: Request) -> HttpResponse:
    query = {name: request.GET.get(name, "")[:200] for name in ("words", "kind", "settlement")}
    everything = list(reference().catalogue)
    context = {
        **query,
        "page": Paginator(reading.search(**query), 50).get_page(request.GET.get("page")),
        "kinds": sorted({terms.kind for terms in everything}),
        "settlements": sorted({terms.settlement for terms in everything}),
    }
    return render(request, "contracts/catalogue.html", context)


def product(request: Request, product: str) -> HttpResponse:
    versions, asked = reading.versions_of(product), request.GET.get("version", "")
    terms = next((each for number, each in enumerate(versions, 1) if str(number) == asked), versions[-1])
    stated = terms.model_dump(by_alias=True, exclude=_NOT_LISTED_AS_TERMS, exclude_defaults=True)
    context = {
        "terms": terms,
        "versions": versions,
        "calcs": _calcs(terms),
        "figures": jsonable(stated),
        "dates": [(key, rule_in_words(rule, terms.calendar), rule.rule) for key, rule in terms.timetable.items()],
    }
    return render(request, "contracts/product.html", context)


def _calcs(terms: Terms) -> list[str]:
    return sorted(calculators(terms), key=lambda name: (name != "timetable", name))


def _coming_period(terms: Terms) -> str:
    today = clock.today()
    if terms.period == "day":
        return str(reference().calendar(terms.calendar).add(today, 1))
    months = (Period.month_of(today).plus_months(ahead) for ahead in range(1, 13))
    return str(next(month for month in months if month.month in terms.months or not terms.months))


def calculation(request: Request, product: str, calc: str) -> HttpResponse:
    terms = reading.versions_of(product)[-1]
    if calc not in calculators(terms):
        raise Http404
    inputs, sent = InputForm(calculators(terms)[calc].shape), request.POST if request.method == "POST" else request.GET
    period, values = sent.get("period") or _coming_period(terms), forms.posted(inputs.form, sent, "input.")
    answer = refusal = None
    if sent or calc == "timetable":
        try:
            given = inputs.input(values) | _pasted(sent.get("json", ""))
            answer = calculate(calc, product, period, given, reference=reference())
        except Refusal as problem:
            refusal = problem
    faults = {f"input.{name}": messages for name, messages in (refusal.fields if refusal else {}).items()}
    context = {
        "terms": terms,
        "calc": calc,
        "calcs": _calcs(terms),
        "period": period,
        "pasted": sent.get("json", ""),
        "controls": forms.controls(inputs.form, values, faults, "input."),
        "fold_controls": calc == "timetable" and not values and not refusal,
        "refusal": refusal,
        **(_shown(answer, terms, calc) if answer else {}),
    }
    status = status_of(refusal) if refusal and sent else 200
    return render(request, "contracts/calculation.html", context, status=status)


def _pasted(text: str) -> dict[str, Any]:
    try:
        given = json.loads(text, parse_float=Decimal, parse_constant=str) if text.strip() else {}
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refusal("malformed", f"The pasted input is not valid JSON: {error}.") from None
    if not isinstance(given, dict):
        raise Refusal("malformed", "The pasted input must be a JSON object.")
    return given


def _shown(answer: Answer, terms: Terms, calc: str) -> dict[str, Any]:
    def is_table(value: Any) -> bool:
        return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)

    tables = {}
    for key, rows in answer.result.items():
        if is_table(rows):
            columns = list(dict.fromkeys(column for row in rows for column in row))
            tables[key] = (columns, [[row.get(column) for column in columns] for row in rows])
    return {
        "result": {key: value for key, value in answer.result.items() if key not in tables},
        "tables": tables,
        "working": answer.working,
        "months": drawing.months(answer.result, reference().calendar(terms.calendar)) if calc == "timetable" else [],
    }


def readings(request: Request) -> HttpResponse:
    families.load_all()
    entered = {entry.key for entry in reference().data.settings}
    context = {
        "readings": sorted(READINGS.values(), key=lambda each: (each.rule, each.key)),
        "settings": [(SETTINGS[key], key in entered) for key in sorted(SETTINGS)],
    }
    return render(request, "contracts/readings.html", context)


def reference_file(request: Request) -> HttpResponse:
    """For `--reference`, so that the commands that need no database agree with the portal."""
    headers = {"Content-Disposition": 'attachment; filename="reference.json"'}
    return JsonResponse(jsonable(reference_data()), json_dumps_params={"indent": 1}, headers=headers)
