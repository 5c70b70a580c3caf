from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.response import Response

from apps.members.models import AccessEvent, Invitation, Token, User
from apps.portal.access import team, tokens
from apps.portal.api.views import Pages, View


class TokenShape(serializers.ModelSerializer[Token]):
    secret = serializers.CharField(required=False, help_text="Shown only when the token is made.")
    username = serializers.CharField(source="user.username")
    scope = serializers.CharField(help_text="read or act")
    state = serializers.CharField(help_text="active, expired, or unverified if it needed two-factor sign-in")
    collections = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Token
        fields = "id name username scope collections state created_at expires_at last_used_at secret".split()  # noqa: SIM905


class ColleagueShape(serializers.ModelSerializer[User]):
    name = serializers.CharField(source="get_full_name")
    email = serializers.CharField()

    class Meta:
        model = User
        fields = ["id", "username", "name", "email", "is_active", *team.DUTIES, "two_factor_since", "last_login"]


class InvitationShape(serializers.ModelSerializer[Invitation]):
    invited_by = serializers.CharField(source="invited_by.username")
    link = serializers.CharField(required=False, help_text="Shown only when the invitation is made.")

    class Meta:
        model = Invitation
        fields = ["id", "email", *team.DUTIES, "invited_by", "expires_at", "link"]


class AccessEventShape(serializers.ModelSerializer[AccessEvent]):
    actor = serializers.CharField(source="actor.username", allow_null=True)
    user = serializers.CharField(source="user.username", allow_null=True)

    class Meta:
        model = AccessEvent
        fields = ["id", "at", "code", "actor", "user", "text", "address"]


class Tokens(View):
    @extend_schema(summary="Your tokens", responses=TokenShape(many=True))
    def get(self, request: Any) -> Response:
        return Response(TokenShape(tokens.held_by([request.user]), many=True).data)

    @extend_schema(summary="Make a token", request=tokens.NewToken, responses={201: TokenShape})
    def post(self, request: Any) -> Response:
        token, secret = tokens.make(request.user, request.data, request.auth)
        return Response({**TokenShape(token).data, "secret": secret}, 201)


class OneToken(View):
    @extend_schema(summary="Revoke your token or, as administrator, a colleague's", responses={204: None})
    def delete(self, request: Any, pk: int) -> Response:
        tokens.revoke(request.user, pk)
        return Response(status=204)


class TeamTokens(View):
    @extend_schema(summary="Your firm's tokens", responses=TokenShape(many=True))
    def get(self, request: Any) -> Response:
        return Response(TokenShape(tokens.held_by(team.colleagues(request.user)), many=True).data)


class Colleagues(View):
    @extend_schema(summary="Your firm's users", responses=ColleagueShape(many=True))
    def get(self, request: Any) -> Response:
        return Response(ColleagueShape(team.colleagues(request.user), many=True).data)


class Colleague(View):
    @extend_schema(summary="Change a user's duties", request=team.Duties, responses=ColleagueShape)
    def patch(self, request: Any, pk: int) -> Response:
        return Response(ColleagueShape(team.set_duties(request.user, pk, request.data)).data)

    @extend_schema(summary="Remove a user", responses={204: None})
    def delete(self, request: Any, pk: int) -> Response:
        team.remove(request.user, pk)
        return Response(status=204)


class ColleagueTwoFactor(View):
    @extend_schema(summary="Reset a user's two-factor sign-in", responses={204: None})
    def delete(self, request: Any, pk: int) -> Response:
        team.reset_two_factor(request.user, pk)
        return Response(status=204)


class Invitations(View):
    @extend_schema(summary="Your firm's open invitations", responses=InvitationShape(many=True))
    def get(self, request: Any) -> Response:
        return Response(InvitationShape(team.invitations(request.user), many=True).data)

    @extend_schema(summary="Invite a user", request=team.NewInvitation, responses={201: InvitationShape})
    def post(self, request: Any) -> Response:
        invitation = team.invite(request.user, request.data)
        return Response({**InvitationShape(invitation).data, "link": team.link_of(invitation)}, 201)


class OneInvitation(View):
    @extend_schema(summary="Withdraw an invitation", responses={204: None})
    def delete(self, request: Any, pk: int) -> Response:
        team.withdraw(request.user, pk)
        return Response(status=204)


@extend_schema(summary="Who did what to your access or, as administrator, your firm's")
class History(ListAPIView[AccessEvent], View):
    serializer_class = AccessEventShape
    pagination_class = Pages

    def get_queryset(self) -> Any:
        user: Any = self.request.user
        return team.history(user) if user.is_authenticated else AccessEvent.objects.none()
