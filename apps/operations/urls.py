from django.urls import path

from apps.operations import status

pages = [path("status/", status.page, name="status")]
api = [path("status/", status.Status.as_view(), name="status")]
