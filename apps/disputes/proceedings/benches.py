"""The two panels of Section E, which also hear appeals from membership decisions and fines."""

from apps.disputes.proceedings.models import Panellist, Proceeding
from apps.disputes.proceedings.panels import Bench
from apps.members.models import Role
from apps.rulebook import Refusal

# A panellist's login has no other role, so no Director or member of the conduct committee can be chosen.
_ROLES, _CONVENERS, _SIZES = (Role.PANELLIST,), (Role.SECRETARY,), (1, 2, 3)


def disciplinary_panel(*sits_in: str) -> Bench:
    return Bench("Disciplinary Panel", "E.4.4", sits_in, _ROLES, _CONVENERS, _SIZES)


def _chaired_by_a_lawyer(record: Proceeding, members: list[Panellist], chair: Panellist) -> None:
    if not chair.is_lawyer:
        raise Refusal.of_field("chair", f"An Appeals Panel is chaired by a lawyer, which {chair} is not.", "E.4.14")


def appeals_panel(*sits_in: str) -> Bench:
    return Bench("Appeals Panel", "E.4.14", sits_in, _ROLES, _CONVENERS, _SIZES, check=_chaired_by_a_lawyer)
