import pytest
from playwright.sync_api import expect

from tests.support.processes import serving

pytestmark = [pytest.mark.process, pytest.mark.browser]


def test_a_case_runs_from_referral_to_a_final_appeal_as_each_role(page):
    def become(username):
        page.get_by_label("Role to play").select_option(username)
        with page.expect_navigation():  # or the next `goto` could cut the switch short
            page.get_by_role("button", name="Switch role").click()

    def start(username, action):
        if username:
            become(username)
            page.goto(case)
        page.locator(".heading").get_by_role("link", name=action, exact=True).click()

    def submit(says):
        page.locator("form.action button.primary").click()
        expect(page.get_by_role("status").last).to_contain_text(says)

    def choose(*members):
        for member in members:
            page.locator(f"[name=members][value={member}]").check()

    def confirm(*members):
        for member in members:
            start(member, "Confirm independence")
            submit("confirms having no interest")

    with serving("demo", "--scenes", "disputes,gasoil-2") as site:
        page.goto(site)
        become("exchange")
        page.goto(f"{site}/cases/?seller=ELM")
        page.get_by_role("link", name="CAS-").click()
        case = page.url
        start(None, "Refer")
        submit("referred to the Delivery Committee")

        first, second = [f"sample-committee-{n}" for n in (3, 2, 1)], ["sample-committee-4", "sample-committee-5"]
        start("sample-chairman", "Convene the Panel")
        expect(page.locator("label", has_text="has declared an interest in ELM").locator("input")).to_be_disabled()
        choose(*first)
        page.locator("[name=chair]").select_option(first[-1])
        submit("Delivery Panel is convened")
        confirm(*first)
        start(None, "Determine")
        page.locator("[name=finding]").select_option("failed_to_perform")
        page.locator("[name='directions.0.kind']").select_option("costs")
        page.locator("[name='directions.0.against']").select_option("ELM")
        page.locator("[name='directions.0.amount']").fill("4000")
        submit("ELM is to pay USD 4,000.00 as costs")

        start("elm", "Appeal")
        expect(page.locator("[name=against][value=invoice_back]")).to_be_disabled()
        submit("ELM appeals against the finding")
        start("sample-chairman", "Convene the Appeals Panel")
        expect(page.locator(f"[name=members][value={first[0]}]")).to_be_disabled()
        choose("sample-chairman", *second)
        submit("Appeals Panel is convened")
        confirm(*second, "sample-chairman")
        start(None, "Decide the appeal")
        page.locator("[name=decision]").select_option("dismissed")
        submit("There is no further appeal")

        become("dam")
        page.goto(case)
        expect(page.get_by_role("heading", level=1)).to_contain_text("Final")
        with page.expect_download() as bundle:
            page.get_by_role("link", name="Bundle (PDF)").click()
        assert bundle.value.path().read_bytes().startswith(b"%PDF")
