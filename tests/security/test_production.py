import re
import secrets

import pytest

from ice_portal import security
from tests.support import processes

URL, KEY = "https://portal.example.com", secrets.token_urlsafe(50)


@pytest.mark.parametrize(
    ("key", "url", "named"),
    [("", URL, "SECRET_KEY"), ("x" * 60, URL, "SECRET_KEY"), (KEY, "http://portal.example.com", "ICE_PORTAL_URL")],
    ids=["no key", "weak key", "no TLS"],
)
def test_production_refuses_to_start(monkeypatch, key, url, named):
    monkeypatch.setenv("ICE_PORTAL_SECRET_KEY", key)
    with pytest.raises(SystemExit, match=named):
        security.production(url)


def test_only_probes_answer_without_tls(db, client, settings, monkeypatch):
    monkeypatch.setenv("ICE_PORTAL_SECRET_KEY", KEY)
    for name, value in security.production(URL).items():
        setattr(settings, name, value)
    assert client.get("/health/").status_code == 200
    assert client.get("/login/")["Location"] == f"{URL}/login/"
    page = client.get("/login/", headers={"X-Forwarded-Proto": "https"})
    assert "max-age=31536000" in page["Strict-Transport-Security"]
    assert "script-src 'self'" in page["Content-Security-Policy"] and "unsafe" not in page["Content-Security-Policy"]


def test_no_template_has_what_the_policy_would_block():
    inline = re.compile(r"<style|<script(?![^>]*\bsrc=)|\s(style|on[a-z]+)=[\"']")
    templates = list((processes.ROOT / "templates").rglob("*.html"))
    assert templates and [path for path in templates if inline.search(path.read_text())] == []


@pytest.mark.process
def test_the_deployment_check_is_clean(tmp_path):
    env = processes.environment(
        ICE_PORTAL_DATA=tmp_path, ICE_PORTAL_ENV="production", ICE_PORTAL_URL=URL, ICE_PORTAL_SECRET_KEY=KEY
    )
    done = processes.run("check", "--deploy", "--fail-level", "WARNING", env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert "no issues (0 silenced)" in done.stdout
