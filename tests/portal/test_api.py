import base64
import hashlib

from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from apps.deliveries.gasoil.quality import results_field
from apps.workflow.fields import form_of

FILE = {"name": "notes.pdf", "content_base64": base64.b64encode(b"%PDF sample").decode()}


def only(api, collection):
    [row] = api.get(f"/api/v1/{collection}/").json()["results"]
    return row


def take(api, collection, name, **fields):
    """Follow the address that the record itself offers."""
    [offer] = [each for each in only(api, collection)["actions"] if each["name"] == name]
    answer = api.post(offer["url"], fields)
    assert answer.status_code == 200, answer.json()
    assert answer.json()["outcome"] == "accepted"
    return offer


def test_a_delivery_runs_from_tender_to_payment(gasoil):
    desk = gasoil()
    seller, buyer, inspector, house = (desk.api(by) for by in ("ALD", "BRK", "North", "clearing-house"))
    assert seller.get("/api/v1/deadlines/").json()["results"][0]["actions"] == ["tender"]
    assert (
        take(seller, "delivery-positions", "tender", lots=20, location="rotterdam")["due_at"]
        == "2024-03-12T14:00:00+00:00"
    )
    desk.at("2024-03-12T14:10")
    take(house, "delivery-months", "propose_allocation")
    take(house, "delivery-months", "allocate")
    take(buyer, "deliveries", "nominate_range", first_day="2024-03-20", excise_status="registered-trader")
    take(seller, "deliveries", "accept_range")
    take(seller, "deliveries", "nominate_installation", installation="Maas", contact="Duty officer")
    barge = {"barge": "Heron", "barge_registration": "02330001", "fiscal_details": "NL"}
    take(buyer, "deliveries", "nominate_delivery_day", day="2024-03-22", inspectors=["North", "Delta"], **barge)
    take(seller, "deliveries", "select_inspector", inspector="North")
    desk.at("2024-03-22T18:00")
    results = form_of("Results", {"results": results_field("")})().with_samples({})
    take(inspector, "deliveries", "record_inspection", completed_on="2024-03-22", volume_m3="2372.500", **results)
    desk.at("2024-03-28T10:00")
    take(seller, "deliveries", "lodge_documents", documents=[FILE])
    take(house, "deliveries", "release_documents")
    assert only(buyer, "invoices")["amount"] == "1643788.66"
    assert take(house, "deliveries", "confirm_payment")["due_at"] == "2024-04-02T12:00:00+01:00"
    take(house, "deliveries", "pay_seller")
    detail = seller.get(only(seller, "deliveries")["url"]).json()
    assert (detail["state"], detail["closed"], [row["state"] for row in detail["invoices"]]) == ("paid", True, ["Paid"])
    assert [entry["rule"] for entry in detail["journal"]][-2:] == ["K1.11(e)", "K1.11(h)"]


def test_every_error_has_one_shape(gasoil):
    desk = gasoil()
    api = desk.api("ALD")
    url = f"{only(api, 'delivery-positions')['url']}tender/"
    answers = {
        (400, "exceeds_position"): api.post(url, {"lots": 21, "location": "ghent"}),
        (400, "invalid"): api.post(url, [1]),
        (400, "parse_error"): api.post(url, "{", content_type="application/json"),
        (401, "not_authenticated"): APIClient().post(url),
        (403, "forbidden"): desk.api("exchange").post(url, {}),
        (404, "not_found"): desk.api("BRK").post(url, {}),
        (405, "method_not_allowed"): api.get(url),
        (409, "not_open"): api.post(url.replace("tender", "state_preference"), {}),
    }
    for expected, answer in answers.items():
        assert (answer.status_code, answer.json()["error"]["code"]) == expected
        assert set(answer.json()["error"]) == {"code", "message", "rule", "fields"}
    assert api.get("/api/v1/nothing/").json()["error"]["code"] == "not_found"
    assert api.get(f"/api/v1/deliveries/{'9' * 30}/").status_code == 404


def test_a_write_with_an_idempotency_key_happens_once(gasoil):
    api = gasoil().api("ALD")
    url, key = f"{only(api, 'delivery-positions')['url']}tender/", {"Idempotency-Key": "abc"}
    assert api.post(url, {"lots": 99, "location": "ghent"}, headers=key).status_code == 400
    first, again = (api.post(url, {"lots": 5, "location": "ghent"}, headers=key).json() for _ in range(2))
    assert first == again
    assert api.post(url, {"lots": 6, "location": "ghent"}, headers=key).json()["error"]["code"] == "key_reused"
    assert only(api, "delivery-positions")["tendered_lots"] == 5


def test_a_document_is_hashed_and_served_only_to_those_who_may_see_it(gasoil):
    desk, content = gasoil().through("record_inspection"), b"<script>alert(1)</script>"
    files = {"documents": [SimpleUploadedFile("bill.html", content, "text/html")]}
    url = f"/api/v1{desk.delivery().get_absolute_url()}"
    assert desk.api("ALD").post(f"{url}lodge_documents/", files, format="multipart").status_code == 200
    [document] = desk.api("BRK").get(url).json()["documents"]
    assert document["sha256"] == hashlib.sha256(content).hexdigest()
    served = desk.api("BRK").get(document["url"])
    assert b"".join(served.streaming_content) == content
    assert (served["Content-Type"], served["Content-Disposition"][:10]) == ("application/octet-stream", "attachment")
    assert [desk.api(by).get(document["url"]).status_code for by in ("North", "OUT")] == [404, 404]


def test_lists_are_filtered_and_paged_by_cursor(gasoil):
    api = gasoil().api("clearing-house")
    first = api.get("/api/v1/delivery-positions/?page_size=1").json()
    second = api.get(first["next"]).json()
    assert ({first["results"][0]["member"], second["results"][0]["member"]}, second["next"]) == ({"ALD", "BRK"}, None)
    assert [row["member"] for row in api.get("/api/v1/delivery-positions/?side=short").json()["results"]] == ["ALD"]
    for bad in ("sied=short", "side=wide", "member=%00"):
        assert api.get(f"/api/v1/delivery-positions/?{bad}").status_code == 400


def test_a_token_is_made_used_and_revoked_by_its_owner_alone(gasoil):
    desk = gasoil()
    made = desk.api("ALD").post("/api/v1/tokens/", {"name": "back office"}).json()
    client = APIClient(headers={"Authorization": f"Bearer {made['secret']}"})
    assert client.get("/api/v1/").json()["user"]["firm"] == "ALD"
    assert made["secret"] not in client.get("/api/v1/tokens/").text
    assert desk.api("BRK").delete(f"/api/v1/tokens/{made['id']}/").status_code == 404
    assert client.delete(f"/api/v1/tokens/{made['id']}/").status_code == 204
    assert client.get("/api/v1/").status_code == 401


def test_the_schema_is_valid_and_describes_each_action(db, client):
    from drf_spectacular.validation import validate_schema

    schema = client.get("/api/v1/schema/").json()
    validate_schema(schema)
    body = schema["paths"]["/api/v1/deliveries/{id}/nominate_range/"]["post"]["requestBody"]["content"]
    assert body["application/json"]["schema"]["required"] == ["first_day", "excise_status"]
