from django.urls import path

from apps.settlement import views

pages = [path("statement/", views.page, name="statement")]
api = [path("statement/", views.StatementView.as_view(), name="statement")]
