"""Runs the curl commands of docs/api.md, as they stand on the page."""

import csv
import hashlib
import re
import shlex
from datetime import timedelta
from pathlib import Path
from string import Template

from django.core.files.uploadedfile import SimpleUploadedFile

from apps.members.models import Token, User
from apps.rehearsals.demo import build as demo
from apps.workflow import clock
from apps.workflow.models import Document
from tests.support.desk import faults

PAGE = Path(__file__).parents[2] / "docs" / "api.md"
MAIL = b"We accept the range.\n"


def curl(client, words):
    headers, parts, body, url = {}, {}, None, None
    for word in (words := iter(words)):
        if word == "-H":
            headers.update([next(words).split(": ", 1)])
        elif word == "-F":
            name, value = next(words).split("=", 1)
            parts[name] = SimpleUploadedFile(value[1:], MAIL) if value.startswith("@") else value
        elif word == "--json":
            body = next(words)
        elif word != "-s":
            assert url is None and word.startswith("http://127.0.0.1:8000/"), word
            url = word
    if body is not None:
        return client.post(url, body, "application/json", headers=headers)
    return client.post(url, parts, headers=headers) if parts else client.get(url, headers=headers)


def run(client, block, variables):
    """What each command of the block prints."""
    printed = []
    for line in block.replace("\\\n", " ").splitlines():
        name, command = re.fullmatch(r"(?:(\w+)=)?(.*)", line).groups()
        if name and not command.startswith("$("):
            variables[name] = command
            continue
        command, _, path = (command[2:-1] if name else command).partition(" | jq ")
        program, *words = [Template(word).substitute(variables) for word in shlex.split(command)]
        assert program == "curl"
        answer = curl(client, words)
        value = answer.getvalue().decode("utf-8-sig") if answer.streaming else answer.json()
        for step in re.findall(r"\w+", shlex.split(path)[-1]) if path else ():
            assert step.isdecimal() or step in value, (line, value)
            value = value[int(step) if step.isdecimal() else step]
        if name:
            variables[name] = value
        else:
            printed.append(value)
    return printed


def test_the_walk_through(db, client):
    finding, tendering, allocating, accepting = re.findall(r"```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)
    demo.build(["gasoil-3"])
    logins = {"SELLER": "ald", "BUYER": "brk", "HOUSE": "clearing-house"}
    variables = {name: Token.issue(User.objects.get(username=each), "Sample")[1] for name, each in logins.items()}

    with clock.held_at(demo.OPENS_AT):
        [actions] = run(client, finding, variables)
        assert {each["name"]: each["due_at"] for each in actions}["tender"] == "2026-03-12T14:00:00+00:00"
        error, first, again = run(client, tendering, variables)
        assert error["rule"] == "K1.2(a)"
        assert (first["outcome"], first["record"]["state"]) == ("accepted", "tendered")
        assert again == first

    with clock.held_at(demo.OPENS_AT + timedelta(minutes=26)):
        assert run(client, allocating, variables) == ["accepted"] * 3
        outcome, journal, export = run(client, accepting, variables)
    assert outcome == "accepted"
    entered = [each["data"].get("entered_because") for each in journal if "entered by" in each["actor"]]
    assert "By mail, as their line was down" in entered, [(each["code"], each["actor"]) for each in journal]
    assert Document.objects.get(name="mail.txt").sha256 == hashlib.sha256(MAIL).hexdigest()
    assert [row["lots"] for row in csv.DictReader(export.splitlines())] == ["20"]
    assert faults() == []
