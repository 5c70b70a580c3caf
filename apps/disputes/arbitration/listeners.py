from apps.disputes.arbitration.models import UNDER_WAY, Arbitration
from apps.rulebook import Refusal
from apps.workflow.acts import Act
from apps.workflow.events import guard


@guard
def no_further_pleading_without_consent(act: Act) -> None:
    record = act.record
    if not (isinstance(record, Arbitration) and act.action and act.action.name == "file" and record.state in UNDER_WAY):
        return
    side = record.side_of(act.capacities)
    if side and act.values["audience"] != "secretary":
        if side not in record.consents:
            message = "Beyond the pleadings, a paper needs the board's consent. Ask in one for the Secretary only."
            raise Refusal("no_consent", message, "H.4(f)")
        record.consents.remove(side)
