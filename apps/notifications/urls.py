from django.urls import path

from apps.notifications import calendar_feed, feed, inbox

pages = [
    path("inbox/", inbox.page, name="inbox"),
    path("inbox/<int:pk>/", inbox.follow, name="notification"),
    path("calendar-feed/", calendar_feed.page, name="calendar-feed"),
    path("calendar/<slug:secret>.ics", calendar_feed.calendar, name="calendar"),
]
api = [
    path("notifications/", inbox.Notifications.as_view(), name="notifications"),
    path("notifications/read/", inbox.MarkRead.as_view(), name="notifications-read"),
    path("events/", feed.Events.as_view(), name="events"),
    path("calendar-feed/", calendar_feed.Address.as_view(), name="calendar-feed"),
]
