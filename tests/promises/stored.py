"""A release's database, kept for later versions to open: `python -m tests.promises.stored`.

The file holds the schema's revision, every row, what each GET route answered, and the requests of
the jobs that were left unfinished. All of its records are published or simulated. Never write a
released one again.
"""

import base64
import gzip
import json
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from fastapi.testclient import TestClient
from sqlalchemy import DateTime, LargeBinary, MetaData, func, insert, select

from app import __version__
from app.access import keys, sessions
from app.analyses.registry import ANALYSES
from app.db import migrate
from app.jobs.runner import Runner
from app.main import create_app
from app.records.kinds import KINDS
from app.settings import Settings
from tests.support.api import Api
from tests.support.by_hand import claim
from tests.support.earthranger import EarthRanger
from tests.support.processes import Deployment, eventually
from tests.support.receiver import Receiver

FOLDER = Path(__file__).parent / "databases"


def restore(db, stored):
    """Put the rows into an empty database, at the schema that they were written in."""
    migrate.upgrade(db, stored["revision"])
    with db.engine.begin() as connection:
        for table in _tables(connection):
            for row in stored["rows"][table.name]:
                values = {name: _revived(table.c[name].type, value) for name, value in row.items()}
                connection.execute(
                    insert(table).values({k: v for k, v in values.items() if v is not None})
                )
            if not db.is_sqlite and "number" in table.c:
                sequence = func.pg_get_serial_sequence(table.name, "number")
                connection.execute(select(func.setval(sequence, func.max(table.c.number))))


def _tables(connection):
    metadata = MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def _revived(kind, value):
    if value is not None and isinstance(kind, DateTime):
        return datetime.fromisoformat(value).replace(tzinfo=UTC)
    if value is not None and isinstance(kind, LargeBinary):
        return base64.b64decode(value)
    return value


def _as_text(value):
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()


def _fill(api, receiver):
    """Make one of everything. Returns the paths at which it can be read."""
    park = api.load_kgalagadi()
    api.request("PATCH", park, {"settings": {"threshold": 15}, "notes": "Simulated"}, expect=200)
    hook = f"/v1/webhooks/{api.post('/v1/webhooks', {'url': receiver.url})['id']}"
    api.post("/v1/keys", {"role": "viewer", "name": "Simulated"})
    paths = ["/v1/populations", "/v1/keys", "/v1/webhooks", f"{hook}/deliveries"]

    other = api.population("simulated")
    for name, kind in KINDS.items():
        record = f"{other}/{name}/{api.post(f'{other}/{name}', kind.example)['id']}"
        api.request("PUT", record, kind.example | {"notes": "Corrected"}, expect=200)
        paths += [f"{park}/{name}", f"{other}/{name}", f"{record}/history"]
    api.request("PUT", f"{other}/mappings/censuses", {"columns": {"Trop": "group"}}, expect=200)
    once = {"Idempotency-Key": "simulated"}
    death = api.request("POST", f"{other}/persecutions", {"date": "2001"}, headers=once).json()
    api.request("DELETE", f"{other}/persecutions/{death['id']}", expect=204)
    paths += [f"{other}/mappings/censuses", f"{other}/persecutions/{death['id']}/history"]

    scenario = {"analysis": "viability", "request": {"replicates": 200, "seed": 1}}
    scenario |= {"schedule": {"cron": "0 6 15 1 *"}, "alert": {"risk_above": 0.1}}
    api.request("PUT", f"{park}/scenarios/yearly", scenario, expect=201)
    jobs = [api.result(api.post(f"{park}/scenarios/yearly/runs", expect=202)) for _ in range(2)]
    jobs.append(_refitted(api, other))
    sites = {"park": {"population": "kgalagadi"}, "block": {"initial": {"adult": 20}}}
    jobs.append(api.run("linked", {"sites": sites, "replicates": 200, "seed": 1}))
    jobs.append(api.run("assessment", {"population": "kgalagadi", "seed": 1}))
    paths += _pulled_and_shared(api)
    jobs += [api.run(name, analysis.example) for name, analysis in ANALYSES.items()]
    paths += [f"/v1/jobs/{result['job_id']}/result" for result in jobs]
    api.wait(api.submit("viability", {"fecundity": 100, "crowding": None, "years": 500}))
    api.post(f"/v1/jobs/{api.submit('viability', {'replicates': 10**8})['id']}/cancel", expect=200)
    eventually(lambda: all(d["attempts"] for d in api.get(f"{hook}/deliveries")["items"]))
    return [*paths, f"{park}/scenarios", f"{park}/scenarios/yearly/latest", "/v1/jobs"]


def _refitted(api, park):
    survival = {"analysis": "survival", "request": ANALYSES["survival"].example}
    request = {"initial": {"adult": 30}, "removals": {}, "replicates": 200, "seed": 1}
    scenario = {"analysis": "viability", "request": request, "refit": survival}
    api.request("PUT", f"{park}/scenarios/refitted", scenario, expect=201)
    return api.result(api.post(f"{park}/scenarios/refitted/runs", expect=202))


def _pulled_and_shared(api):
    park = api.population("pulled")
    with closing(EarthRanger()) as site:
        site.report()
        source = {"url": site.url, "token": site.token, "schedule": {"cron": "0 6 15 1 *"}}
        api.request("PUT", f"{park}/sources/site", source, expect=201)
        eventually(lambda: api.get(f"{park}/persecutions")["items"])
    api.post(f"{park}/shares", {"days": 30})
    limited = {"role": "contributor", "name": "Simulated", "populations": ["pulled"]}
    api.post("/v1/keys", limited)
    return [f"{park}/{part}" for part in ("sources/site", "sources/site/pulls", "changes")]


def _leave_unfinished(api):
    """One job with a chunk done, one in a lost worker's hands and one waiting; and one queued."""
    trials = {"trials": ["standard", "overkill", "small"], "replicates": 4, "years": 5, "seed": 1}
    begun = api.submit("strategy", trials)
    Runner(api.service).run(claim(api))
    claim(api, lease=timedelta(0))
    queued = api.submit("viability", request := {"replicates": 200, "seed": 1})
    assert api.get(f"/v1/jobs/{begun['id']}")["status"] == "running"
    return {begun["id"]: ["strategy", trials], queued["id"]: ["viability", request]}


def _write():
    with tempfile.TemporaryDirectory() as folder, closing(Receiver()) as receiver:
        with closing(Deployment(folder, allow_private_webhooks=True)) as deployment:
            served = deployment.serve()
            paths = _fill(served, receiver)
        api = Api(TestClient(create_app(Settings(data_dir=folder))), served.key)
        stored = {"key": api.key, "unfinished": _leave_unfinished(api)}
        replies = {path: api.get(path) for path in paths}
        # Reading coordinates adds to the log, so it is asked for last here and first later.
        replies = {"/v1/audit": api.get("/v1/audit")} | replies
        for key in replies["/v1/keys"]["items"]:
            del key["last_used_at"]
        with closing(api.service.db) as db:
            with db.writing() as session:
                sessions.issue(session, keys.authenticate(session, api.key).key_id, "session")
            with db.engine.connect() as connection:
                rows = {
                    table.name: [dict(row) for row in connection.execute(select(table)).mappings()]
                    for table in _tables(connection)
                }
            stored["revision"] = migrate.current_revision(db)
    assert all(rows.values()), f"Add a row to {[name for name in rows if not rows[name]]}."
    text = json.dumps(stored | {"rows": rows, "replies": replies}, default=_as_text)
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{__version__}.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    _write()
