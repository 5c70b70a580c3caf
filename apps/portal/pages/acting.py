"""The form of any action."""

import uuid
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.datastructures import MultiValueDict

from apps.portal import forms, reading
from apps.portal.acting import target
from apps.portal.describing import Collection, Fact, Viewer, shown
from apps.portal.idempotency import once
from apps.portal.middleware import Request
from apps.portal.pages.errors import refused, status_of
from apps.rulebook import Refusal
from apps.workflow.access import admits
from apps.workflow.acts import not_now
from apps.workflow.engine import ENTERED_FOR, enterable_for, entry_form, perform
from apps.workflow.fields import form_of
from apps.workflow.lateness import deadlines_for


def page(request: Request, collection: Collection, name: str, pk: int | None = None) -> HttpResponse:
    user = request.user
    record, action = target(collection, user, pk, name)
    viewer = Viewer(user, frozenset({user.role})) if action.opens else Viewer.of(record, user)
    own, others = admits(action.takers(record), viewer.capacities), enterable_for(record, action, viewer.capacities)
    if not (own or others):
        return refused(request, Refusal("forbidden", f"“{action.label}” is not for you to do.", action.rule), record)
    for_others = bool(others) and (not own or "entered" in request.GET)
    if request.method != "POST" and not for_others and not action.starts_from(type(record), record.state):
        return refused(request, not_now(record, action), record)

    fields = dict(action.fields)
    if for_others:
        choices = {party: f"{party.replace('_', ' ').capitalize()}: {record.name_of(party)}" for party in others}
        fields[ENTERED_FOR] = entry_form(choices)(
            label="A notice that came by other means", suggest={"party": others[0]}
        )
    form = form_of("Page", fields)(context={"record": record, "user": user})
    refusal, values = None, forms.suggestions(form)
    if request.method == "POST":
        values = forms.posted(form, MultiValueDict({**dict(request.POST.lists()), **dict(request.FILES.lists())}))
        values |= {ENTERED_FOR: values.get(ENTERED_FOR, {})} if for_others else {}

        def write() -> dict[str, Any]:
            done = perform(record, name, user, values, request.received_at)
            failed = done.record.state in done.record.failed_states
            # A step can end its taker's part in the record, and with it their sight of it.
            in_sight = type(done.record).visible_to(user).filter(pk=done.record.pk).exists()
            url = done.record.get_absolute_url() if in_sight else "/"
            return {"late": done.late, "failed": failed, "text": done.text, "url": url}

        try:
            answer = once(user, request.POST.get("form_key"), [request.path, values], write)
        except Refusal as problem:
            refusal = problem
        else:
            level, word = (messages.WARNING, "Accepted late.") if answer["late"] else (messages.SUCCESS, "Done.")
            level, word = (messages.ERROR, "Not done.") if answer.get("failed") else (level, word)
            messages.add_message(request, level, f"{word} {answer['text']}")
            return redirect(answer["url"])

    facts = [] if action.opens else [fact for fact in shown(record, viewer, Fact) if fact.listed]
    deadlines = deadlines_for(record, action, frozenset(others) if for_others else viewer.capacities)
    controls = forms.controls(form, values, refusal.fields if refusal else {})
    context = {
        "collection": collection,
        "record": record,
        "action": action,
        "facts": [(fact, value) for fact, value in reading.cells(record, facts, viewer) if value not in (None, "")],
        "deadline": next((each for each in deadlines if each.outstanding or each.state == "lapsed"), None),
        "controls": controls,
        "refusal": refusal,
        "faults": refusal and forms.faults_in_words(controls, refusal),
        "can_backdate": own and others and not for_others,
        "form_key": uuid.uuid4(),
    }
    return render(request, "portal/action.html", context, status=status_of(refusal) if refusal else 200)
