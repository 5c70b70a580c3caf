from apps.deliveries.models import DeliveryPosition
from apps.workflow.models import Deadline
from apps.workflow.prepared import PreparedForIds


def plain(row):
    return vars(row) | {"_state": (row._state.db, row._state.adding), "class": type(row)}


def test_a_prepared_query_gives_the_objects_that_django_gives(gasoil):
    gasoil()
    for model in (Deadline, *(each for each in DeliveryPosition.variants() if each.objects.exists())):
        expected = list(model.objects.order_by("pk"))
        prepared = PreparedForIds(lambda ids, model=model: model.objects.filter(pk__in=ids).order_by("pk"))
        assert len(expected) > 1
        assert list(map(plain, prepared([row.pk for row in expected]))) == list(map(plain, expected))
