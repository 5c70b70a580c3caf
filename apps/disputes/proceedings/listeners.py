from apps.disputes.proceedings import grading_fees, panels  # noqa: F401
from apps.workflow.events import Event, on


@on("panellist.declare_interests", "panellist.remove")
def vacate_the_seats_that_they_can_no_longer_hold(event: Event) -> None:
    panellist, user = event.record, event.record.user
    why = "Removed from the register" if panellist.closed else "Declared an interest"
    for model in list(panels.BENCHES):
        for record in model._default_manager.filter(panel=user, state__in=panels.sitting_states(model)):
            if panels.why_barred(record, panellist) and user.pk not in record.docket.get("vacating", ()):
                event.act.do(record, "vacate_seat", user=user, why=why)
