from django.urls import path

from apps.settlement.expiry import board

pages = [path("expiry-board/", board.page, name="expiry-board")]
api = [path("expiry-board/", board.BoardView.as_view(), name="expiry-board")]
