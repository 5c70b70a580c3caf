import re

from apps.rehearsals.management.commands.write_docs import generated_pages
from tests.support.processes import ROOT


def test_the_generated_pages_are_up_to_date():
    stale = [name for name, text in generated_pages().items() if (ROOT / "docs" / name).read_text("utf-8") != text]
    assert stale == [], "Run `ice-portal write_docs`."


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert len(links) > 50
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
