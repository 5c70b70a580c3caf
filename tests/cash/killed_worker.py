"""Run as a script, on an empty database: one worker is killed part-way, and two more finish the settlement."""

import json
import os
import signal
from multiprocessing import get_context

from benchmarks import settlement
from ice_portal.commands.django import start


def work(die_after=None):
    from apps.settlement import runs, sets
    from apps.settlement.models import PaymentItem

    module, name = {
        "rows": (sets, "settle"),
        "instruction": (PaymentItem.objects, "bulk_create"),
        None: (runs, "work"),
    }[die_after]
    original, calls = getattr(module, name), []

    def dying(*given, **more):
        calls.append(original(*given, **more))
        if die_after and len(calls) == 3:
            os.kill(os.getpid(), signal.SIGKILL)
        return calls[-1]

    setattr(module, name, dying)
    while runs.work(strict=True):
        pass


def workers(*fates):
    from django.db import connection

    connection.close()
    started = [get_context("fork").Process(target=work, args=(fate,)) for fate in fates]
    for each in started:
        each.start()
    for each in started:
        each.join(120)
    return [each.exitcode for each in started]


if __name__ == "__main__":
    start()
    from django.apps import apps
    from django.conf import settings
    from django.core.management import call_command
    from django.db.models import Count, Sum

    from apps.settlement import runs
    from apps.settlement.models import LedgerEntry, Payment
    from apps.workflow.proofs import PROOFS

    settings.MIGRATION_MODULES = {each.label: None for each in apps.get_app_configs()}
    call_command("migrate", run_syncdb=True, skip_checks=True, verbosity=0)
    runs.CHUNK_ROWS, settlement.MEMBERS = 100, settlement.MEMBERS[:3]
    settlement.make_final(settlement.prepare(2000))
    settled = LedgerEntry.objects.exclude(position=None)
    seen = {"exits": workers("rows"), "after_the_kill": settled.count()}
    seen["exits"] += workers("instruction", "instruction")
    seen["instructed_after_the_kill"] = Payment.objects.count()
    seen["exits"] += workers(None, None)
    owed = dict(settled.values_list("account").annotate(Sum("amount")))
    seen |= settled.aggregate(entries=Count("pk"), positions=Count("position", distinct=True))
    seen["instructed_as_owed"] = sorted(Payment.objects.values_list("account", "amount")) == sorted(owed.items())
    print(json.dumps(seen | {"faults": [fault for proof in PROOFS.values() for fault in proof()]}))
