from django.urls import path

from apps.portal.access import account, by_link, signing_in, team_page
from apps.portal.access import api as views

pages = [
    path("login/", signing_in.SignIn.as_view(), name="login"),
    path("login/code/", signing_in.code_page, name="login-code"),
    path("login/forgotten/", by_link.forgotten, name="password-forgotten"),
    path("login/reset/", by_link.reset, name="password-reset"),
    path("join/", by_link.join, name="join"),
    path("account/", account.page, name="account"),
    path("account/password/", account.password, name="password"),
    path("account/two-factor/", account.two_factor_page, name="two-factor"),
    path("team/", team_page.page, name="team"),
]
api = [
    path("tokens/", views.Tokens.as_view(), name="tokens"),
    path("tokens/<int:pk>/", views.OneToken.as_view(), name="token"),
    path("access-events/", views.History.as_view(), name="access-events"),
    path("team/tokens/", views.TeamTokens.as_view(), name="team-tokens"),
    path("team/users/", views.Colleagues.as_view(), name="team-users"),
    path("team/users/<int:pk>/", views.Colleague.as_view(), name="team-user"),
    path("team/users/<int:pk>/two-factor/", views.ColleagueTwoFactor.as_view(), name="team-user-two-factor"),
    path("team/invitations/", views.Invitations.as_view(), name="team-invitations"),
    path("team/invitations/<int:pk>/", views.OneInvitation.as_view(), name="team-invitation"),
]
