from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView

from apps.portal.api import tokens, views
from apps.portal.pages import account, home, records

pages = [
    path("", home.page, name="home"),
    path("find/", home.find, name="find"),
    path("login/", auth.LoginView.as_view(), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", account.page, name="account"),
    path("account/password/", auth.PasswordChangeView.as_view(success_url=reverse_lazy("account")), name="password"),
    path("documents/<int:pk>/", records.document, name="document"),
]
api = [
    path("", views.Root.as_view(), name="root"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    path("deadlines/", views.Deadlines.as_view(), name="deadlines"),
    path("documents/<int:pk>/", views.DocumentContent.as_view(), name="document"),
    path("tokens/", tokens.Tokens.as_view(), name="tokens"),
    path("tokens/<int:pk>/", tokens.OneToken.as_view(), name="token"),
]
