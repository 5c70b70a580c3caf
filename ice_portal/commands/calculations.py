"""`products`, `timetable` and `calc`: the rulebook with no database."""

import json
import re
from argparse import ArgumentParser, Namespace
from decimal import Decimal
from typing import Any

from apps.rulebook import Reference, Refusal, answer_request, calculate
from apps.rulebook.context import calculators
from apps.rulebook.dates import label, written
from ice_portal.commands import read_text


def _parser(name: str, description: str) -> ArgumentParser:
    parser = ArgumentParser(f"ice-portal {name}", description=description)
    parser.add_argument("--reference", metavar="FILE", help="closures, settings and versions exported by the portal")
    return parser


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(key for key in found if keys.count(key) > 1)} is given twice")
    return found


def _load(text: str, what: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=str, object_pairs_hook=_no_repeats)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refusal("malformed", f"{what} is not valid JSON: {error}.") from None


def _reference(options: Namespace) -> Reference:
    return Reference(_load(read_text(options.reference), options.reference) if options.reference else None)


def products(arguments: list[str]) -> None:
    parser = _parser("products", "List the catalogue.")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args(arguments)
    catalogue = _reference(options).catalogue
    if options.json:
        rows = [{**t.summary(), "calcs": sorted(calculators(t))} for t in catalogue]
        print(json.dumps(rows, indent=1))
    else:
        for terms in catalogue:
            print(f"{terms.id:44} {terms.section:7} {terms.name}")


def timetable(arguments: list[str]) -> None:
    parser = _parser("timetable", "Show one period's dates, with the working.")
    parser.add_argument("product")
    parser.add_argument("period", help="YYYY-MM, or YYYY-MM-DD for a daily contract")
    parser.add_argument("--input", metavar="JSON", default="{}", help="further input, as for calc")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args(arguments)
    given = _load(options.input, "--input")
    answer = calculate("timetable", options.product, options.period, given, reference=_reference(options))
    if options.json:
        print(json.dumps(answer.as_json(), indent=1))
        return
    for key, value in answer.result.items():
        print(f"{label(key):36} {written(value) if hasattr(value, 'year') else value}")
    print("\nWorking")
    for line in answer.working:
        print(f"  {line.rule:16} {'' if line.kind == 'step' else line.kind.title() + ': '}{line.text}")


def calc(arguments: list[str]) -> None:
    parser = _parser("calc", "Answer JSON Lines requests, a line for a line.")
    parser.add_argument("file", help="- is standard input")
    options = parser.parse_args(arguments)
    reference = _reference(options)
    for number, line in enumerate(re.split(r"\r\n?|\n", read_text(options.file)), 1):
        if not line.strip():
            continue
        try:
            answer = answer_request(_load(line, f"Line {number}"), reference)
        except Refusal as refusal:
            answer = refusal.as_json()
        print(json.dumps(answer))
