from django.db import models

from apps.workflow.access import Guarded


class Cycle(Guarded):
    """Where one product's listing stands. It is looked at again each day, and when a setting or a closure changes."""

    class Status(models.TextChoices):
        LISTING = "listing", "Lists itself"
        STUCK = "stuck", "Needs a setting"
        ON_REQUEST = "on_request", "Listed when it is traded"
        WITHDRAWN = "withdrawn", "No longer listed"

    product = models.CharField(max_length=80, unique=True)
    status = models.CharField(max_length=10, choices=Status)
    detail = models.TextField(blank=True)
    listed_to = models.CharField(max_length=10, blank=True)
    cycle_ends = models.CharField(max_length=10, blank=True)
    checked_on = models.DateField()
    reference_stamp = models.UUIDField()

    def __str__(self) -> str:
        return f"Listing cycle of {self.product}"
