"""A rehearsal that a test steps by hand."""

from contextlib import ExitStack
from datetime import datetime

import pytest
from django.test import Client
from rest_framework.test import APIClient

from apps.members.models import Token
from apps.rehearsals.player import Player
from apps.rehearsals.script import Script, Step
from apps.rehearsals.stages.deliveries import named_deliveries
from apps.rulebook import Refusal
from apps.rulebook.calendars import LONDON
from apps.rulebook.values import parse
from apps.workflow import clock
from apps.workflow.proofs import PROOFS

GASOIL = {
    "product": "low-sulphur-gasoil",
    "period": "2024-03",
    "prices": {"quotation": "815.25"},
    "positions": [{"member": "ALD", "lots": -20, "price": "820.00"}, {"member": "BRK", "lots": 20, "price": "820.00"}],
    "members": ["OUT"],
    "installations": [{"name": "Maas", "location": "rotterdam"}, {"name": "Schelde", "location": "antwerp"}],
    "inspectors": ["North", "Delta", "West"],
}
# A gasoil delivery with every step on time: (when, who, action, fields).
COURSE = [
    ("2024-03-12T13:00", "ALD", "tender", {"lots": 20, "location": "rotterdam"}),
    ("2024-03-12T14:10", "clearing-house", "allocate", {}),
    ("2024-03-13T09:00", "BRK", "nominate_range", {"first_day": "2024-03-20"}),
    ("2024-03-13T11:00", "ALD", "accept_range", {}),
    ("2024-03-15T09:00", "ALD", "nominate_installation", {"installation": "Maas"}),
    ("2024-03-19T10:00", "BRK", "nominate_delivery_day", {"day": "2024-03-22", "inspectors": ["North", "Delta"]}),
    ("2024-03-19T15:00", "ALD", "select_inspector", {"inspector": "North"}),
    ("2024-03-22T18:00", "North", "record_inspection", {"completed_on": "2024-03-22", "volume_m3": "2367"}),
    ("2024-03-28T10:00", "ALD", "lodge_documents", {}),
    ("2024-03-28T15:00", "clearing-house", "release_documents", {}),
    ("2024-04-02T11:00", "clearing-house", "confirm_payment", {}),
    ("2024-04-02T14:00", "clearing-house", "pay_seller", {}),
]


def london(text):
    return datetime.fromisoformat(text).replace(tzinfo=LONDON)


def faults():
    """What `ice-portal verify` would report."""
    return [fault for proof in PROOFS.values() for fault in proof()]


class Desk:
    def __init__(self, start, script):
        self._player, self._held, self._course = Player(), ExitStack(), list(COURSE)
        self.stage = self._player.add(parse(Script, {**script, "step": [{"at": start}]}), lambda *seen: None)
        self.at(start)

    def close(self):
        self._held.close()

    def at(self, when, sweep=True):
        """Move the clock to a London time. With `sweep` off, the worker is down."""
        self.close()
        if sweep:
            self._player.run(london(when))
        self._held.enter_context(clock.held_at(london(when)))
        return self

    def do(self, by, action, on="", /, **values):
        """Take a step as a rehearsal would. `on` may also be the record itself."""
        if not isinstance(on, str):
            return self.stage.act(by, on, action, **values)
        return self.stage.take(Step(at=clock.now(), by=by, do=action, on=on, values=values))

    def refused(self, by, action, on="", /, **values):
        with pytest.raises(Refusal) as caught:
            self.do(by, action, on, **values)
        return caught.value

    def through(self, last, **changes):
        """Follow the gasoil COURSE up to and including an action. `changes` gives other fields for any of its steps."""
        while self._course:
            when, by, action, values = self._course.pop(0)
            on = "" if action in ("tender", "allocate") else "ALD/BRK"
            self.at(when).do(by, action, on, **{**values, **changes.get(action, {})})
            if action == last:
                return self
        raise AssertionError(f"{last} is not ahead")

    def report(self):
        return {key: value for part in self.stage.parts for key, value in part.report().items()}

    def delivery(self, name="ALD/BRK"):
        return named_deliveries(self.stage)[name]

    def due(self, name="ALD/BRK"):
        """Each action's deadline, as a London time to the minute."""
        return {action: due[:16] for action, due in self.report()["deliveries"][name]["due"].items()}

    @property
    def offences(self):
        return self.report()["offences"]

    def user(self, by):
        return self.stage.user(by)

    def browser(self, by):
        client = Client()
        client.force_login(self.user(by))
        return client

    def api(self, by):
        client = APIClient()
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {Token.issue(self.user(by), 'test')[1]}")
        client.default_format = "json"
        return client
