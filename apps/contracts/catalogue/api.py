from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.response import Response

from apps.contracts.catalogue import reading
from apps.contracts.reference import reference, reference_data
from apps.portal.api.schema import TEXT, WHOLE, many, thing
from apps.portal.api.views import View
from apps.rulebook import answer_request
from apps.rulebook.values import jsonable

_OBJECT = {"type": "object"}
_REQUEST = {**thing("calc", "product", "period", input=_OBJECT), "required": ["calc", "product", "period"]}
_PRODUCT = thing("id", "name", "section", "kind", "settlement", "period", "unit")
_PRODUCT["properties"] |= {key: {**TEXT, "nullable": True} for key in ("currency", "lot_size", "tick")}
_IN_FULL = thing(**_PRODUCT["properties"], calcs=many(TEXT), versions=many(_OBJECT), inputs=_OBJECT)


class Products(View):
    @extend_schema(
        summary="Search the catalogue",
        operation_id="get_products",
        parameters=[OpenApiParameter(name) for name in ("words", "kind", "settlement")],
        responses={200: many(_PRODUCT)},
    )
    def get(self, request: Any) -> Response:
        query = {name: request.query_params.get(name, "")[:200] for name in ("words", "kind", "settlement")}
        return Response([terms.summary() for terms in reading.search(**query)])


class Product(View):
    @extend_schema(summary="A product's terms, and the input of each of its calcs", responses={200: _IN_FULL})
    def get(self, request: Any, product: str) -> Response:
        return Response(reading.in_full(product))


class Calculations(View):
    @extend_schema(
        summary="Work a calculation",
        description="The request and the answer are those of one line of `ice-portal calc`.",
        request={"application/json": _REQUEST},
        responses={200: thing(result=_OBJECT, working=many(thing("text", "rule", "kind")))},
    )
    def post(self, request: Any) -> Response:
        answer = answer_request(request.data, reference())
        return Response(answer, 400 if "error" in answer else 200)


class ReferenceFile(View):
    @extend_schema(
        summary="The closures, settings and versions of terms, for `--reference`",
        responses={200: thing(format=WHOLE, closures=many(_OBJECT), settings=many(_OBJECT), versions=many(_OBJECT))},
    )
    def get(self, request: Any) -> Response:
        return Response(jsonable(reference_data()))
