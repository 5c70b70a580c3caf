from django.urls import path

from apps.notifications import inbox

pages = [path("inbox/", inbox.page, name="inbox"), path("inbox/<int:pk>/", inbox.follow, name="notification")]
api = [
    path("notifications/", inbox.Notifications.as_view(), name="notifications"),
    path("notifications/read/", inbox.MarkRead.as_view(), name="notifications-read"),
]
