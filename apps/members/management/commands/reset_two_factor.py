from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.members import two_factor
from apps.members.models import User


class Command(BaseCommand):
    help = "Reset the two-factor sign-in of a user who has lost both the app and the recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise CommandError(f"There is no user {username}.")
        two_factor.remove(None, user)
        self.stdout.write(f"{username} is signed out, and can set up two-factor sign-in again.")
