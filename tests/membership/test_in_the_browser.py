import pytest
from playwright.sync_api import expect

from tests.support.processes import serving

pytestmark = [pytest.mark.process, pytest.mark.browser]


def become(page, username):
    page.get_by_label("Role to play").select_option(value=username)
    with page.expect_navigation():  # or the next `goto` could cut the switch short
        page.get_by_role("button", name="Switch role").click()


def submit(page, says):
    page.locator("form.action button.primary").click()
    expect(page.get_by_role("status").last).to_contain_text(says)


def take_task(page, username, task, says):
    """From the list of what is due, which must tell this user of it."""
    become(page, username)
    page.locator(".tasks li", has_text="NEW").get_by_role("link", name=task, exact=True).click()
    submit(page, says)


def test_an_application_runs_through_to_a_first_registered_trade(page):
    with serving("demo", "--scenes", "membership-1,trades-2") as site:
        page.goto(site)
        become(page, "sample-applicant")
        page.get_by_role("link", name="Members and applications").click()
        page.get_by_role("link", name="Apply for membership").click()
        page.get_by_label("Category").select_option(label="Trade Participant")
        page.get_by_label("Clearing status").select_option(label="Non-clearing Member")
        page.get_by_label("Oil and Utility").check()
        page.get_by_label("Clearing Member or Sponsor").select_option("BRK")
        page.get_by_label("Audited accounts").set_input_files(
            {"name": "accounts.txt", "mimeType": "text/plain", "buffer": b"Sample accounts."}
        )
        submit(page, "applies to be a Trade Participant")

        take_task(page, "brk", "Confirm the clearing agreement", "has agreed to clear")
        take_task(page, "exchange", "Refer to the Directors", "referred to the Directors")
        take_task(page, "director", "Approve the application", "is approved as NEW")
        expect(page.get_by_role("heading", level=1)).to_contain_text("Active")

        become(page, "sample-applicant")
        page.goto(f"{site}/trades/new/submit_block/")
        page.locator("[name=buyer]").select_option("NEW")
        page.locator("[name=seller]").select_option("HAW")
        for name, value in {"product": "heating-oil", "period": "2026-06", "lots": "50", "price": "2.4040"}.items():
            page.locator(f"[name={name}]").fill(value)
        submit(page, "Done.")
        take_task(page, "haw", "Confirm", "Done.")
        expect(page.get_by_role("heading", level=1)).to_contain_text("Registered")
