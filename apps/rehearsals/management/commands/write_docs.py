"""Writes the pages of the manual that come from the code."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from apps.portal.describing import collection_of
from apps.rulebook import families
from apps.rulebook.register import READINGS, SETTINGS
from apps.workflow.diagrams import limit_table, state_diagram, step_table
from apps.workflow.records import record_models

NOTE = "<!-- Written by `ice-portal write_docs` from the declarations in the code. -->"


def _row(cells: Iterable[Any]) -> str:
    return f"| {' | '.join(str(cell or '').replace('|', '/') for cell in cells)} |"


def readings_page() -> str:
    families.load_all()
    settings = [_row([f"`{key}`", s.meaning, s.default, s.rule]) for key, s in sorted(SETTINGS.items())]
    readings = [_row([each.rule, each.text]) for each in sorted(READINGS.values(), key=lambda r: (r.rule, r.key))]
    return "\n".join(
        [
            *(NOTE, "# Settings and readings", "", "## Settings", ""),
            "Each stands for a notice that the rulebook refers to and that we lack. Staff enter them under Settings,",
            "for all products or for one, and from a date. A missing one is named, and never guessed.",
            *("", "| Setting | Meaning | Default | Rule |", "| --- | --- | --- | --- |", *settings),
            *("", "## Readings", ""),
            "Where the text is silent, damaged or at odds with itself, this is what we do. The readings are",
            "model-labelled, and the working marks each one where it bears on an answer.",
            *("", "| Rule | Reading |", "| --- | --- |", *readings, ""),
        ]
    )


def process_pages() -> dict[str, str]:
    sections: dict[str, list[str]] = defaultdict(list)
    for model in record_models():
        if not model.__subclasses__() and (steps := step_table(model)):
            title = f"## {str(model._meta.verbose_name).capitalize()}"
            route = f"In `/api/v1/{collection_of(model).slug}/`, with references `{model.prefix}-…`."
            diagram = state_diagram(model) if len(model.states) > 1 else ""
            sections[model._meta.app_label] += filter(None, [title, route, diagram, steps, limit_table(model)])
    pages = {
        f"processes/{app}.md": "\n\n".join([f"{NOTE}\n# {app.replace('_', ' and ').capitalize()}", *parts]) + "\n"
        for app, parts in sections.items()
    }
    links = [f"- [{app.replace('_', ' and ').capitalize()}]({app}.md)" for app in sections]
    about = "The states, actions and deadlines of every record. Each also has `extend_deadline` and `waive_deadline`."
    return pages | {"processes/README.md": "\n".join([NOTE, "# Processes", "", about, "", *links, ""])}


def generated_pages() -> dict[str, str]:
    return {"readings.md": readings_page(), **process_pages()}


class Command(BaseCommand):
    help = "Write the readings, the settings and the state diagrams into a docs folder."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", nargs="?", default="docs", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        for name, text in generated_pages().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
