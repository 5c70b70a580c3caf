"""The rulebook as pure functions: no Django, no database and no clock. The names exported here are public."""

from apps.rulebook.calendars import Calendar
from apps.rulebook.catalogue import Catalogue
from apps.rulebook.engine import Answer, answer_request, calculate
from apps.rulebook.errors import Refusal
from apps.rulebook.periods import Period
from apps.rulebook.reference import Reference

__all__ = ["Answer", "Calendar", "Catalogue", "Period", "Reference", "Refusal", "answer_request", "calculate"]
