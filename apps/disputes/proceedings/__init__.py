"""What every kind of proceeding shares: panels, filings, hearings, appeals, charges, publication and the bundle.

A new kind subclasses `Proceeding`, declares the shared steps that it wants, and writes only its own decisions.

    # models.py
    class Inquiry(Proceeding):
        prefix = "INQ"
        states = {"referred": ..., "panel": ..., "decided": ..., "appealed": ..., "final": ...}
        seen_by = (Role.COMPLIANCE, Role.SECRETARY)   # further roles join one record with `record.admit(role)`
        parties = {"respondent": "member", **Proceeding.parties}
        sides = ("respondent", Role.COMPLIANCE)       # those who argue it: parties, or roles
        member = models.ForeignKey(Member, models.PROTECT)

    # actions.py
    BENCH = Bench("Disciplinary Panel", "E.4.4", sits_in=("panel",), roles=(Role.PANELLIST,), sizes=(1, 2, 3),
                  conveners=(Role.SECRETARY,))
    panels.declare(Inquiry, BENCH)             # confirm_independence, declare_interest, object_to_panellist,
                                               # decide_objection, replace_panellist
    filings.declare(Inquiry, "E.4.8")          # file, direct_submissions, submit
    hearings.declare(Inquiry, "E.4.8")         # schedule_hearing, record_hearing, cancel_hearing
    experts.declare(Inquiry, "E.4.8")          # ask_expert, give_advice, answer_advice
    publication.declare(Inquiry, "E.4.13", by=Role.COMPLIANCE, source="final")   # publish
    WINDOW = appeals.Window(Inquiry, "appeal", "E.4.15", timing.days(14, "receipt"), on_end="become_final")

    @action(Inquiry, "Convene the panel", by=Role.SECRETARY, source="referred", target="panel", fields=BENCH.fields())
    def convene_panel(inquiry, act, *, members, chair):
        panels.convene(inquiry, act, BENCH, members, chair)

    @action(Inquiry, "Decide", by=CHAIR, source="panel", target="decided", fields=...)
    def decide(inquiry, act, ...):
        panels.rise(inquiry, act)              # refuses unless the panel is whole and has confirmed independence
        charges.levy(act, inquiry.member, amount, "GBP", "Costs", "E.4.11")
        WINDOW.open(act, inquiry.sides)

    @action(Inquiry, "Appeal", by=Inquiry.sides, source="decided", target="appealed", meets=WINDOW.right, fields=...)
    def appeal(inquiry, act, ...):
        WINDOW.lodge(act)                      # `WINDOW.waive(act)` is true once nobody can appeal

    # presentation.py, after the kind's own facts
    describe_proceeding(Inquiry)               # panel, objections, filings, charges, publication, and the bundle

Convening a second panel makes the first the `EARLIER_PANEL`, whose members are barred from it. A pleading of the kind's
own becomes a filing with `filings.lodge`. Those who may sit are `Panellist` rows; a script lists them under `committee`
or `panellists`. Outsiders see a published record, so give no fact `FOR_ALL`, no fact `order`, and each filter `roles`.
"""
