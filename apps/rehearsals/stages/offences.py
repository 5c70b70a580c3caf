from typing import Any

from apps.compliance.models import Offence
from apps.rehearsals.stage import Part


class Offences(Part):
    def report(self) -> dict[str, Any]:
        standing = Offence.objects.exclude(state="withdrawn").exclude(item="")
        return {"offences": sorted(f"{code} {item}" for code, item in standing.values_list("member__code", "item"))}
