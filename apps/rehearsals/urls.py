from django.conf import settings
from django.urls import path

from apps.rehearsals.demo import banner

controls = [
    path("demo/", banner.enter, name="demo-enter"),
    path("demo/cast/", banner.cast_page, name="demo-cast"),
    path("demo/role/", banner.switch_role, name="demo-role"),
    path("demo/clock/", banner.move_clock, name="demo-clock"),
    path("demo/tour/", banner.take_the_tour, name="demo-tour"),
]
pages = controls if settings.MODE == "demo" else []
