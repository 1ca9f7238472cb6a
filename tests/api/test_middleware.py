import json
import logging

from prometheus_client.parser import text_string_to_metric_families

from app.logs import JsonFormatter
from app.settings import Settings

ORIGIN = "https://dashboard.example"


def test_a_405_names_every_method_of_the_path(api):
    response = api.request("POST", "/v1/populations/a", expect=405)
    assert set(response.headers["allow"].split(", ")) == {"GET", "PATCH", "DELETE"}


def test_a_monitor_may_ask_with_head(http):
    assert [http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_clients_request_id_is_kept_unless_it_could_be_a_key(api):
    def id_for(offered):
        return api.http.get("/nowhere", headers={"X-Request-ID": offered}).headers["x-request-id"]

    assert id_for("trace-1") == "trace-1"
    assert id_for(api.key) not in (api.key, "")


def test_metrics_count_requests_by_route_and_jobs_by_state(idle):
    job = idle.submit("viability", {})
    idle.get(f"/v1/jobs/{job['id']}")
    text = idle.http.get("/metrics").text
    values = {
        (sample.name.removeprefix("pridecast_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert values["http_requests_total", "GET", "/v1/jobs/{id}", "200"] == 1
    assert values["jobs", "queued"] == values["chunks_waiting",] == values["database_up",] == 1
    assert job["id"] not in text


def test_only_named_origins_may_call_from_a_browser(http, serve, monkeypatch):
    def allowed(client, origin):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "PUT",
            "Access-Control-Request-Headers": "authorization",
        }
        return client.options("/v1/jobs", headers=asking).headers.get("access-control-allow-origin")

    monkeypatch.setenv("PRIDECAST_CORS_ORIGINS", f"https://a.example, {ORIGIN}/")
    named = serve(cors_origins=Settings().cors_origins).http
    assert allowed(named, ORIGIN) == ORIGIN
    assert allowed(named, "https://other.example") is allowed(http, ORIGIN) is None
    refusal = named.get("/v1/jobs", headers={"Origin": ORIGIN})
    assert "Retry-After" in refusal.headers["access-control-expose-headers"]


def test_a_logged_exception_gives_its_place_but_not_its_message():
    latitude = "-25.4321 S"
    try:
        float(latitude)
    except ValueError as error:
        record = logging.makeLogRecord({"msg": "Failed", "exc_info": (ValueError, error, None)})
    line = JsonFormatter().format(record)
    assert latitude not in line
    assert __file__ in json.loads(line)["exception"][0]["frames"][0]
