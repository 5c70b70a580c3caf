"""A rehearsal's report as a readable account."""

from datetime import datetime
from typing import Any

from apps.portal.formatting import words


def account(report: dict[str, Any]) -> str:
    lines, seen = [], set[str]()
    for step in report["steps"]:
        when = f"{datetime.fromisoformat(step['at']):%a %d %b %Y %H:%M:%S}"
        if "outcome" in step:
            rule = f" (Rule {step['rule']})" if step.get("rule") else ""
            lines += [
                f"{when}  {step['by']}: {step['do']} {step['on']}".rstrip(),
                f"    {step['outcome']}: {step['message']}{rule}",
            ]
        else:
            lines.append(f"{when}  the clock moves on")
        news = _standing(step)
        lines += [f"    {line}" for line in news if line not in seen]
        seen = set(news)
    owed = report["steps"][-1].get("outstanding", {})
    sums = [f"{currency} {words(amount, 'money')}" for currency, amount in owed.items()]
    return "\n".join([*lines, "", f"Outstanding: {', '.join(sums) or 'nothing'}"])


def _standing(step: dict[str, Any]) -> list[str]:
    lines = [f"offence: {offence}" for offence in step.get("offences", ())]
    lines += [f"case on {name}: {case['stage']}" for name, case in step.get("cases", {}).items()]
    for name, record in (*step.get("deliveries", {}).items(), *step.get("cases", {}).items()):
        lines += [f"due on {name}: {action} by {words(due)}" for action, due in record["due"].items()]
    return lines
