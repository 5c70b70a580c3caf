from unittest import mock

from drf_spectacular.drainage import GENERATOR_STATS

from apps.portal.api import schema


def test_the_schema_is_made_once_without_warnings_and_names_each_operation_once(db, client):
    schema.document.cache_clear()
    GENERATOR_STATS.reset()
    served = client.get("/api/v1/schema/").json()
    assert not GENERATOR_STATS
    names = [operation["operationId"] for path in served["paths"].values() for operation in path.values()]
    assert len(set(names)) == len(names) > 500
    with mock.patch.object(schema, "SchemaGenerator", side_effect=AssertionError):
        assert client.get("/api/v1/schema/").json() == served
