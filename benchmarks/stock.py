"""The baselines: stock DRF viewsets over the same tables, behind the same middleware and token."""

from typing import Any

from rest_framework import routers, serializers, viewsets

from apps.deliveries.gasoil.models import Parcel
from apps.deliveries.models import Delivery
from ice_portal import urls


def viewset(table: Any, rows: int) -> type[viewsets.ModelViewSet[Any]]:
    class Serializer(serializers.ModelSerializer[Any]):
        class Meta:
            model = table
            fields = "__all__"

    class ViewSet(viewsets.ModelViewSet[Any]):
        queryset = table.objects.order_by("-pk")[:rows]
        serializer_class = Serializer

    return ViewSet


router = routers.SimpleRouter()
router.register("stock/parcels", viewset(Parcel, 50))
router.register("stock/deliveries", viewset(Delivery, 50))
urlpatterns = [*router.urls, *urls.urlpatterns]
