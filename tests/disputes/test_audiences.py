"""Each audience, on the page, in the API, in downloads and in mail."""

import re

from django.core import mail
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.notifications import mailing
from apps.notifications.models import Notification
from apps.workflow.models import Document
from tests.disputes.support import ON, case, go, pdf_text


def prepare(desk):
    # The seller's silence is offence 3.5, of which only it and staff are told.
    desk.through("nominate_range").at("2024-03-13T15:00").do("ALD", "nominate_installation", ON)
    desk.do("BRK", "nominate_delivery_day", ON, day="2024-03-22", inspectors=["North", "Delta"])
    go(desk, "convene_panel")


def everything_seen(desk, name):
    """What reaches this user, by channel."""
    client, url, user = desk.browser(name), case().get_absolute_url(), desk.user(name)
    bundle = client.get(f"{url}downloads/bundle/")
    Notification.objects.update(mail_due_at=None)  # only this user's mail need be sent
    Notification.objects.filter(user=user).update(mail_due_at=timezone.now())
    mailing.send_outbox()
    files = [client.get(f"/documents/{pk}/") for pk in Document.objects.values_list("pk", flat=True)]
    return {
        "page": client.get(url).text,
        "api": client.get(f"/api/v1{url}").text,
        "bundle": pdf_text(bundle) if bundle.status_code == 200 else "",
        "files": " ".join(f"{f['Content-Disposition']} {f.getvalue()}" for f in files if f.status_code == 200),
        "mail": " ".join(f"{each.subject} {each.body}" for each in mail.outbox if user.email in each.to),
    }


def test_each_filing_reaches_only_its_audience_and_its_author(dispute):
    desk = dispute("convene_panel")
    readers = {
        "all": {"ALD", "BRK", "p2", "secretary", "exchange"},
        "parties": {"ALD", "BRK"},
        "panel": {"ALD", "p2"},
        "secretary": {"ALD", "secretary"},
    }
    for audience in readers:
        mark = f"mark{audience}"
        paper = ContentFile(mark.encode(), name=f"{mark}.txt")
        desk.do("ALD", "file", ON, title=mark, text=mark, audience=audience, attachments=[paper])
    for name in ("ALD", "BRK", "p2", "secretary", "exchange", "p4", "OUT"):
        for channel, text in everything_seen(desk, name).items():
            # Nobody is mailed their own filing, and the Exchange is not told of each paper.
            silent = channel == "mail" and name in ("ALD", "exchange")
            expected = {audience for audience in readers if name in readers[audience] and not silent}
            assert {audience for audience in readers if f"mark{audience}" in text} == expected, (name, channel)


def test_a_panellists_note_to_the_secretary_is_hidden_from_the_rest_of_the_panel(dispute):
    desk = dispute("convene_panel")
    desk.do("p2", "file", ON, title="markprivate", audience="secretary")
    url = f"/api/v1{case().get_absolute_url()}"
    assert [name for name in ("p1", "p2", "secretary") if "markprivate" in desk.api(name).get(url).text] == [
        "p2",
        "secretary",
    ]


def test_the_appeals_panel_reviews_the_first_panels_papers_but_not_the_reverse(dispute):
    desk = dispute("convene_panel")
    desk.do("p2", "file", ON, title="markfirst", audience="panel")
    go(desk, "convene_appeals_panel", "determine").do("p4", "file", ON, title="marksecond", audience="panel")
    first, second = (desk.api(name).get(f"/api/v1{case().get_absolute_url()}").text for name in ("p1", "p5"))
    assert ["markfirst" in first, "marksecond" in first, "markfirst" in second] == [True, False, True]


def test_experts_and_parties_are_anonymous_to_each_other(dispute):
    desk = dispute("convene_panel")
    ask = {"expert": "Quillon", "until": "2024-03-26T12:00"}
    for naming in ("Was ald's tank clean?", "Did Sample  customer know?"):
        assert "question" in desk.refused("p1", "ask_expert", ON, **ask, question=naming).fields
    paper = ContentFile(b"Readings", name="ALD-v-BRK.txt")
    desk.do("p1", "ask_expert", ON, **ask, question="Is scalding likely?", attachments=[paper])
    desk.at("2024-03-26T13:00")
    assert "text" in desk.refused("Quillon", "give_advice", ON, text="No. Yours, QUILLON").fields
    report = ContentFile(b"By Quillon", name="Quillon-report.txt")
    desk.do("Quillon", "give_advice", ON, text="Hardly ever.", attachments=[report])
    desk.do("BRK", "answer_advice", ON, text="BRK disagrees.")
    desk.do("ALD", "answer_advice", ON)
    go(desk, "decide_appeal", "determine").do("exchange", "publish", ON, text="ALD failed to deliver to BRK.")
    seen = everything_seen(desk, "Quillon")
    assert "Is scalding likely?" in seen["page"] and "paper-for-the-expert-1.txt" in seen["files"] and seen["mail"]
    seen["list"] = desk.api("Quillon").get("/api/v1/cases/").text
    assert str(case()) in seen["list"]
    assert desk.api("Quillon").get("/api/v1/cases/?seller=ALD").status_code == 400
    assert [channel for channel, text in seen.items() if "ALD" in text or "BRK" in text] == []
    for party in ("ALD", "BRK"):
        seen = everything_seen(desk, party)
        assert all("Hardly ever." in seen[channel] for channel in ("page", "api", "bundle", "mail"))
        assert [channel for channel, text in seen.items() if "quillon" in text.lower()] == []
    assert desk.api("ALD").get("/api/v1/panellists/").json()["results"] == []


def test_outsiders_cannot_tell_that_a_case_exists_and_then_see_only_what_is_published(dispute):
    desk = dispute("convene_appeals_panel")
    assert desk.refused("exchange", "publish", ON).code == "wrong_state"
    go(desk, "decide_appeal", "decide_appeal")
    url, clients = case().get_absolute_url(), {name: desk.browser(name) for name in ("OUT", "North", "conflicted")}
    for client in clients.values():
        assert {client.get(each).status_code for each in (url, f"/api/v1{url}", f"{url}downloads/bundle/")} == {404}
        assert client.get("/api/v1/cases/").json()["results"] == []
        assert "CAS-" not in client.get(f"/api/v1{desk.delivery().get_absolute_url()}").text
    desk.do("exchange", "publish", ON, text="A seller failed to load.")
    for name, client in clients.items():
        seen = everything_seen(desk, name)
        assert "A seller failed to load." in seen["page"] and "A seller failed to load." in seen["api"]
        assert (seen["bundle"], "CAS-" in seen["mail"]) == ("", False)
        export = b"".join(client.get("/cases/?export=csv").streaming_content).decode()
        for text in (seen["page"], seen["api"], export, client.get("/api/v1/cases/").text):
            assert "CAS-" in text and not re.search(r"\b(ALD|BRK|818\.00|DLV|gasoil)\b", text)
        assert client.get(f"{url}downloads/determination/").status_code == 404


def test_the_bundle_holds_the_deliverys_journal_as_its_reader_may_see_it(dispute):
    desk = dispute("determine")
    url = case().get_absolute_url()
    bundles = {name: pdf_text(desk.browser(name).get(f"{url}downloads/bundle/")) for name in ("ALD", "BRK", "p2")}
    assert all("BRK nominated Wed 20 Mar 2024" in text for text in bundles.values())
    assert [name for name, text in bundles.items() if "item 3.5" in text] == ["ALD"]
    determination = pdf_text(desk.api("BRK").get(f"/api/v1{url}downloads/determination/"))
    for words in ("ALD failed to perform", "invoiced back at 818.00", "USD 4,000.00", "p1 (chair)", "12 Apr 2024"):
        assert words in determination
