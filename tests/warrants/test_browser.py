"""Chromium follows one cocoa warrant from its issue to its new owner."""

import pytest
from playwright.sync_api import expect

from tests.support.processes import serving

pytestmark = [pytest.mark.process, pytest.mark.browser]


class Visitor:
    def __init__(self, page, site):
        self.page, self.site = page, site.rstrip("/")

    def become(self, role, path):
        self.page.get_by_label("Role to play").select_option(label=role)
        self.page.get_by_role("button", name="Switch role").click()
        self.page.goto(path if path.startswith("http") else f"{self.site}{path}")

    def open_first(self):
        self.page.locator("main tbody tr a").first.click()
        return self.page.url

    def do(self, step, says, fill=None, choose=None, tick=()):
        page = self.page
        page.locator("main").get_by_role("link", name=step, exact=True).first.click()
        for name, value in (fill or {}).items():
            page.locator(f"[name='{name}']").fill(value)
        for name, value in (choose or {}).items():
            page.locator(f"[name='{name}']").select_option(value)
        for value in tick:
            page.locator(f"input[type=checkbox][value='{value}']").check()
        page.locator("form.action button.primary").click()
        expect(page.get_by_role("status").last).to_contain_text(says)
        return page.url

    def clock(self, button="Let it pass"):
        self.page.get_by_role("button", name=button).click()


def test_a_cocoa_warrant_goes_from_issue_to_its_new_owner(page):
    with serving("demo", "--scenes", "warrants-1") as site:
        page.goto(site)
        visit = Visitor(page, site)
        visit.become("Sample Storage", "/warrants/")
        typed = {"number": "CO-200", "origin": "Ghana", "gross_weight": "10.102", "tare": "0.1"}
        typed |= {"weighed_on": "2026-03-12", "rent_paid_to": "2026-03-31"}
        chosen = {"commodity": "cocoa", "warehouse": "Sample Cocoa Shed", "member": "FIR", "unit": "standard"}
        warrant = visit.do("Issue a warrant", "FIR is nominated", typed, chosen)

        visit.become("FIR", warrant)
        visit.do("Accept the nomination", "now the Nominated Member")
        page.goto(f"{visit.site}/depository-orders/")
        order = visit.do("Lodge warrants", "will lodge 1", tick=["CO-200"])
        page.goto(f"{visit.site}/gradings/")
        grading = visit.do("Apply to grade cocoa", "from Mon 16 Mar", choose={"warrant": "CO-200"})
        visit.clock("Go to just before")
        visit.become("Sample Storage", grading)
        visit.do("Record the sample", "was drawn")
        visit.become("Exchange", grading)
        visit.do("Receive the sample", "in the grading room")
        visit.do("Convene the panel", "The panel is", tick=[f"sample-grader-{n}" for n in (1, 2, 3)])
        visit.become("Sample grader 2", grading)
        visit.do("Record the result", "Tenderable.")

        visit.become("Clearing house", order)
        visit.do("Complete the order", "immobilised")
        page.goto(f"{visit.site}/periods/?product=london-cocoa&period=2026-03")
        visit.open_first()
        visit.do("Enter the final settlement price", "2410", {"price": "2410"})

        visit.become("FIR", "/delivery-positions/")
        visit.open_first()
        expect(page.locator("tr", has_text="CO-103")).to_contain_text("expired on")
        # 10 t at 2,410, less 19 of the 183 days over which 0.5% accrues.
        expect(page.locator("tr", has_text="CO-200")).to_contain_text("24,087.49")
        visit.do("Tender", "tendered 3 warrants (12 lots)", tick=["CO-101", "CO-102", "CO-200"])

        visit.become("Clearing house", "/delivery-positions/?member=HAW")
        visit.open_first()
        visit.clock()
        page.goto(f"{visit.site}/delivery-months/")
        visit.open_first()
        visit.do("Propose an allocation", "is proposed")
        visit.do("Allocate", "12 lots are allocated")

        visit.become("HAW", "/deliveries/")
        delivery = visit.open_first()
        visit.do("Pay", "HAW has paid")
        visit.clock()
        visit.clock("Go to just before")
        visit.become("Clearing house", delivery)
        visit.do("Pay the seller", "title has passed to HAW")
        visit.become("HAW", warrant)
        expect(page.locator("main")).to_contain_text("Sample member HAW")
        expect(page.locator("main")).not_to_contain_text("Sample Trading")
