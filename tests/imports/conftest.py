import itertools
import json

import pytest


class Park:
    """A new population, and files sent to it."""

    def __init__(self, api, slug, **fields):
        self.api, self.path = api, api.population(slug, **fields)

    def send(self, kind, content, expect=200, **options):
        if "mapping" in options:
            options["mapping"] = json.dumps(options["mapping"])
        path, params = f"{self.path}/imports", {"kind": kind, **options}
        return self.api.request("POST", path, content=content, params=params, expect=expect).json()

    def counts(self, kind, content, **options):
        report = self.send(kind, content, **options)
        return report["created"], report["updated"], report["unchanged"]

    def refused(self, kind, content, **options):
        """The faults by pointer, having checked that nothing was stored."""
        before = self.records(kind)
        problem = self.send(kind, content, expect=422, **options)
        assert self.records(kind) == before
        return {fault["pointer"]: fault["detail"] for fault in problem["errors"]}

    def records(self, kind):
        items = self.api.get(f"{self.path}/{kind}", limit=1_000)["items"]
        stamp = ("id", "version", "created_at", "updated_at")
        return [{k: v for k, v in item.items() if k not in stamp} for item in items]

    def column(self, kind, *fields):
        rows = [tuple(record[field] for field in fields) for record in self.records(kind)]
        return rows if len(fields) > 1 else [value for (value,) in rows]

    def post(self, kind, record):
        return self.api.post(f"{self.path}/{kind}", record)

    def export(self, kind):
        return self.api.request("GET", f"{self.path}/{kind}?format=csv", expect=200).content


@pytest.fixture
def new_park(api):
    numbers = itertools.count()
    return lambda **fields: Park(api, f"park-{next(numbers)}", **fields)


@pytest.fixture
def park(new_park):
    return new_park()
