"""Draws a record's states and tabulates its steps for the docs, from the declarations."""

from apps.workflow.declarations import ANY, OPEN, Action, actions_of, limits_of
from apps.workflow.records import Record


def _targets(action: Action) -> tuple[str, ...]:
    return (action.target,) if isinstance(action.target, str) else action.target or ()


def state_diagram(model: type[Record]) -> str:
    """In Mermaid. Steps that can come from any state are drawn once."""
    moves: dict[tuple[str, str], list[str]] = {}
    for action in actions_of(model).values():
        sources = ["[*]"] if action.opens else ["any"] if action.source in ((OPEN,), (ANY,)) else action.source
        for source in sources:
            for target in _targets(action):
                if source != target and target in model.states:
                    moves.setdefault((source, target), []).append(action.name)
    moves.setdefault(("[*]", next(iter(model.states))), [])
    lines = [f"  {a} --> {b}{': ' if names else ''}{', '.join(names)}" for (a, b), names in moves.items()]
    return "\n".join(["```mermaid", "stateDiagram-v2", *lines, "```"])


def step_table(model: type[Record]) -> str:
    rows = ["| Action | By | Fields (* required) | Rule |", "| --- | --- | --- | --- |"]
    for action in actions_of(model).values():
        if action.by and action.model is not Record:
            fields = ", ".join(f"`{name}`{'*' * field.required}" for name, field in action.fields.items())
            rows.append(f"| `{action.name}` | {', '.join(action.takers(model))} | {fields} | {action.rule} |")
    return "\n".join(rows) if len(rows) > 2 else ""


def limit_table(model: type[Record]) -> str:
    rows = ["| Deadline | Owner | Kind | If missed | Rule |", "| --- | --- | --- | --- | --- |"]
    for limit in limits_of(model).values():
        effects = [f"item {item}" for item in limit.offences]
        effects += ["a case opens"] * bool(limit.failure) + [f"`{limit.on_miss}`"] * bool(limit.on_miss)
        effects += ["refused later"] * (limit.lapses and limit.kind != "timer")
        rows.append(
            f"| {limit.label} (`{limit.key}`) | {limit.owner} | {limit.kind} | {'; '.join(effects)} | {limit.rule} |"
        )
    return "\n".join(rows) if len(rows) > 2 else ""
