from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from apps.members.models import Token
from apps.portal.api.views import View
from apps.workflow.fields import Form, Text


class NewToken(Form):
    name = Text(max_length=80)


class TokenShape(serializers.ModelSerializer[Token]):
    secret = serializers.CharField(required=False, help_text="Shown only when the token is made.")

    class Meta:
        model = Token
        fields = ["id", "name", "created_at", "secret"]


class Tokens(View):
    @extend_schema(summary="Your tokens", responses=TokenShape(many=True))
    def get(self, request: Any) -> Response:
        return Response(TokenShape(request.user.tokens.order_by("pk"), many=True).data)

    @extend_schema(summary="Make a token", request=NewToken, responses={201: TokenShape})
    def post(self, request: Any) -> Response:
        token, secret = Token.issue(request.user, **NewToken().parse(request.data))
        return Response({**TokenShape(token).data, "secret": secret}, 201)


class OneToken(View):
    @extend_schema(summary="Revoke a token", responses={204: None})
    def delete(self, request: Any, pk: int) -> Response:
        get_object_or_404(request.user.tokens, pk=pk).delete()
        return Response(status=204)
