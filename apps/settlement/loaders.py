"""Files of prices and fixings. The loader is here because `contracts` cannot import the registry of loaders."""

from functools import lru_cache

from apps.contracts.prices.models import PriceList
from apps.contracts.prices.recording import store
from apps.positions.importing import Load, counted, loader


@loader("fixings", repeatable=True)
@loader("prices", repeatable=True)
def load_prices(load: Load) -> str:
    opening = load.act.on(PriceList(source=f"{load.record.file_name[:170]} ({load.source})", entered_by=load.user))
    rows = ({**row.values, "line": row.line} for row in load.rows)

    @lru_cache(1)  # a line of the ECB's file holds thirty rates, and its date is wrong only once
    def report(line: int, fault: str) -> None:
        load.fault(line, fault)

    counts = store(opening, rows, lambda values, fault: report(values["line"], fault))
    # A preview or a faulty file is rolled back, so it need not set off the settlements that prices can.
    if not (load.trial or load.fault_count):
        load.act.do(opening.record, "record", counts=counts)
    words = [counted(counts["new"], "new price")]
    words += [f"{counts[name]:,} {name}" for name in ("corrected", "unchanged") if counts[name]]
    if counts["proposed"]:
        words.append(f"{counted(counts['proposed'], 'amendment')} for the compliance officer to approve")
    return ", ".join(words)
