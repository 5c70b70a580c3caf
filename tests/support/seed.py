"""Plays the script on standard input into the live database that the environment names, and prints tokens."""

import json
import sys
from unittest import mock

from ice_portal.commands.django import open_exchange

if __name__ == "__main__":
    open_exchange()
    from apps.members.models import Token, User
    from apps.rehearsals.player import play
    from apps.rehearsals.script import read_script

    with mock.patch("apps.workflow.models.Site.require_scratch"):  # the product itself never allows this
        report = play(read_script(sys.stdin.read()))
    assert not [step for step in report["steps"] if step.get("outcome") == "refused"], report
    print(json.dumps({user.username: Token.issue(user, "test")[1] for user in User.objects.all()}))
