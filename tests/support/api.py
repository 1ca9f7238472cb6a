"""Using the API as a client does."""

import uuid

from app.access import keys
from app.access.roles import Role
from app.cli import kgalagadi

KGALAGADI = "/v1/populations/kgalagadi"


def new_key(db, role="admin", organisation=None):
    with db.writing() as session:
        number = keys.ensure_organisation(session, organisation or str(uuid.uuid4()))
        return keys.create(session, number, Role(role))[1]


class Api:
    """One key's view of a service. `http` is a TestClient or an httpx.Client."""

    def __init__(self, http, key):
        self.http, self.key = http, key

    @property
    def service(self):
        """Of an application in this process."""
        return self.http.app.state.service

    def request(self, method, path, json=None, *, expect=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {self.key}"} | (headers or {})
        response = self.http.request(method, path, json=json, headers=headers, **options)
        if expect is not None:
            assert response.status_code == expect, response.text
        return response

    def get(self, path, **params):
        return self.request("GET", path, params=params or None, expect=200).json()

    def post(self, path, json=None, expect=201):
        return self.request("POST", path, json, expect=expect).json()

    def with_role(self, role):
        return Api(self.http, self.post("/v1/keys", {"role": role})["key"])

    def refused(self, path, json, method="POST"):
        """The faults of a 422, as a map from pointer to detail."""
        response = self.request(method, path, json, expect=422)
        assert response.headers["content-type"] == "application/problem+json"
        return {fault["pointer"]: fault["detail"] for fault in response.json()["errors"]}

    def submit(self, analysis, request):
        return self.post(f"/v1/analyses/{analysis}", request, expect=202)

    def wait(self, job):
        for _ in range(20):
            job = self.get(f"/v1/jobs/{job['id']}", wait=30)
            if job["status"] not in ("queued", "running"):
                return job
        raise AssertionError(f"The job never ended: {job}")

    def result(self, job):
        job = self.wait(job)
        assert job["status"] == "succeeded", job["error"]
        return self.get(f"/v1/jobs/{job['id']}/result")

    def run(self, analysis, request):
        return self.result(self.submit(analysis, request))

    def population(self, slug="park", **fields):
        """Creates a population, and returns its path."""
        self.post("/v1/populations", {"slug": slug, "name": "Simulated park"} | fields)
        return f"/v1/populations/{slug}"

    def load_kgalagadi(self):
        self.post("/v1/populations", kgalagadi.POPULATION)
        self.post(f"{KGALAGADI}/censuses", kgalagadi.CENSUS)
        self.post(f"{KGALAGADI}/persecutions/batch", {"records": kgalagadi.PERSECUTIONS}, 200)
        return KGALAGADI


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def numbers(result):
    return result["summary"], result["tables"]
