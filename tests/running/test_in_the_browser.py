"""Chromium, against the command as a wheel installs it outside the checkout."""

import shutil
import sys
import sysconfig

import pytest
from playwright.sync_api import expect

from tests.support.processes import ROOT, environment, run, serving

pytestmark = [pytest.mark.process, pytest.mark.browser]
PASSWORD = "a sample password"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """How to run it. The dependencies are borrowed from this environment, so no network is needed."""
    home = tmp_path_factory.mktemp("installed")
    junk = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info", "tests")
    shutil.copytree(ROOT, home / "source", ignore=junk)
    python = str(home / "venv/bin/python")
    for command in (
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "wheels", "source"],
        [sys.executable, "-m", "venv", "--without-pip", "venv"],
        [
            sys.executable,
            "-m",
            "pip",
            "--python",
            python,
            "install",
            "--no-deps",
            "--no-index",
            "-f",
            "wheels",
            "ice-portal",
        ],
    ):
        done = run(command=command, cwd=home)
        assert done.returncode == 0, done.stdout + done.stderr
    shutil.rmtree(home / "source")
    next(home.glob("venv/lib/*/site-packages")).joinpath("borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return {"command": [str(home / "venv/bin/ice-portal")], "cwd": home}


def submit(page, says):
    page.locator("form.action button.primary").click()
    expect(page.get_by_role("status").last).to_contain_text(says)


def play(page, role, task):
    page.get_by_label("Role to play").select_option(label=role)
    page.get_by_role("button", name="Switch role").click()
    page.locator(".tasks li", has_text="2026-03").get_by_role("link", name=task, exact=True).first.click()


def test_a_delivery_runs_from_tender_to_payment_through_the_pages(page, installed):
    with serving("demo", "--scenes", "gasoil", **installed) as site:
        hosts = set()
        page.on("request", lambda request: hosts.add(request.url.split("/")[2]))
        page.goto(site)
        expect(page.locator("#clock")).to_contain_text("13:3")
        page.get_by_role("link", name="who is who").click()
        page.locator("li", has_text="Tender the whole short position").get_by_role("button", name="Play ALD").click()
        page.get_by_role("link", name="Tender", exact=True).click()
        page.get_by_label("Location").select_option("antwerp")
        submit(page, "tendered 20 lots at Antwerp")

        page.locator("form.tour button").click()  # past 14:00, as the clearing house
        submit(page, "An allocation is proposed")
        expect(page.locator("tr", has_text="ALD house").first).to_contain_text("BRK house")
        page.get_by_role("link", name="Allocate", exact=True).click()
        submit(page, "72 lots are allocated")

        play(page, "BRK", "Nominate a range")
        page.get_by_label("First of the five days").fill("2026-03-28")
        page.locator("form.action button.primary").click()
        expect(page.get_by_role("alert")).to_contain_text("All five days must lie in the delivery period")
        page.get_by_label("First of the five days").fill("2026-03-17")
        expect(page.locator("[data-chosen]", has_text="17 March 2026")).to_contain_text("Tuesday")
        submit(page, "Tue 17 Mar 2026 to Sat 21 Mar 2026")
        for role, task, says in [
            ("ALD", "Accept the range", "accepted"),
            ("ALD", "Nominate the installation", "Schelde"),
            ("BRK", "Nominate the delivery day", "nominated Tue 17 Mar"),
            ("ALD", "Select the inspector", "selected Sample Assay"),
        ]:
            play(page, role, task)
            submit(page, says)

        page.locator("form.tour button").click()  # on the delivery day, as the inspector
        page.get_by_label("Volume").fill("2378.835")
        submit(page, "It meets the specification")
        play(page, "ALD", "Lodge the documents")
        page.get_by_label("Documents").set_input_files(
            {"name": "bill.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"}
        )
        submit(page, "lodged the documents")
        play(page, "Clearing house", "Release the documents")
        submit(page, "USD 1,433,615.00")  # 2,000 t at 713.25, and 10 t more at 711.50
        for task, says in [("Confirm payment", "BRK has paid"), ("Pay the seller", "ALD is paid USD 1,433,615.00")]:
            page.get_by_role("link", name=task).first.click()
            submit(page, says)
        expect(page.locator("h1")).to_contain_text("Paid")
        page.get_by_role("link", name="Invoice INV").first.click()
        with page.expect_download() as download:
            page.get_by_role("link", name="PDF").click()
        assert download.value.path().read_bytes().startswith(b"%PDF")

        page.goto(f"{site}/api/v1/docs/")
        expect(page.get_by_text("ice-portal API").first).to_be_visible(timeout=60_000)
        assert hosts == {site.split("/")[2]}


def test_staff_set_up_a_real_exchange_from_the_back_office_alone(page, installed, tmp_path):
    env = environment(ICE_PORTAL_DATA=tmp_path, ICE_PORTAL_ADMIN_PASSWORD=PASSWORD)
    assert run("init", env=env, **installed).returncode == 0

    def sign_in(username):
        page.context.clear_cookies()
        page.goto(site)
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()

    def add(model, choices=(), **typed):
        page.goto(f"{site}/admin/{model}/add/")
        for name, value in typed.items():
            page.locator(f"#id_{name}").fill(value)
        for name, label in choices:
            page.locator(f"#id_{name}").select_option(label=label)
        page.get_by_role("button", name="Save", exact=True).click()
        expect(page.locator(".messagelist")).to_contain_text("added successfully")

    with serving("serve", env=env, **installed) as site:
        sign_in("admin")
        expect(page.get_by_text("Switch role")).to_have_count(0)
        add("members/member", code="ALD", name="Sample seller")
        add("members/member", code="BRK", name="Sample buyer")
        add("members/user", [("member", "ALD")], username="sample-clerk", password1=PASSWORD, password2=PASSWORD)
        add("members/provider", [("kind", "Inspector")], name="Sample Assay")
        add("gasoil/installation", [("location", "Ghent")], name="Sample Terminal")

        page.goto(f"{site}/periods/")
        page.get_by_role("link", name="List a period").click()
        page.get_by_label("Product").fill("low-sulphur-gasoil")
        page.get_by_label("Period").fill("2039-03")
        submit(page, "Thu 10 Mar 2039")
        page.goto(f"{site}/imports/")
        page.get_by_role("link", name="Upload a file").click()
        rows = b"member,product,period,lots,price\nALD,low-sulphur-gasoil,2039-03,-4,700\nBRK,G,Mar39,4,700\n"
        page.locator("[name=file]").set_input_files({"name": "positions.csv", "mimeType": "text/csv", "buffer": rows})
        page.get_by_label("Load it without a preview").check()
        submit(page, "Done")
        page.goto(site)
        page.get_by_role("link", name="Enter the quotation").click()
        page.get_by_label("Dollars a tonne").fill("699.75")
        submit(page, "699.75")

        sign_in("sample-clerk")
        expect(page.locator(".tasks li")).to_contain_text("Tender the whole short position")
        assert page.request.get(f"{site}/demo/").status == 404
