"""`export` and `load`. With --distributed, the other database is PostgreSQL."""

import gzip
import json
import stat
import zipfile
from contextlib import ExitStack, closing

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import MetaData, func, select

from app.db import Base, Database, migrate, transfer
from app.errors import PridecastError
from app.main import create_app
from app.settings import Settings
from tests.promises import stored
from tests.promises.test_stored_data import within
from tests.support.api import Api, new_key
from tests.support.processes import Deployment, free_port

RELEASE = json.loads(gzip.decompress((stored.FOLDER / "0.1.0.json.gz").read_bytes()))
SIMULATED = "/v1/populations/simulated"


@pytest.fixture
def client():
    """Of a database that no worker looks at."""
    with ExitStack() as stack:

        def make(url, key):
            app = create_app(Settings(database_url=url, allow_private_webhooks=True))
            stack.callback(app.state.service.db.close)
            return Api(TestClient(app), key)

        yield make


@pytest.fixture
def released(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/pridecast.db")) as db:
        stored.restore(db, RELEASE)
        yield db


def counts(db):
    with db.reading() as session:
        tables = Base.metadata.sorted_tables
        return {t.name: session.scalar(select(func.count()).select_from(t)) for t in tables}


def answers_as_released(api):
    for path, reply in RELEASE["replies"].items():
        assert within(reply, api.get(path)), path


def test_every_table_but_that_of_running_workers_is_carried():
    """Give a new table a required foreign key that leads to one, and it is carried."""
    assert [t.name for t in Base.metadata.sorted_tables if transfer.owned_by(t, 1) is None] == [
        "workers"
    ]


@pytest.mark.slow
def test_the_released_database_goes_across_and_back_by_the_commands(
    released, new_database, tmp_path, client
):
    there, back, keys = new_database(), f"sqlite:///{tmp_path}/back.db", RELEASE["key"]
    for name, source, target in (("a.zip", released.url, there), ("b.zip", there, back)):
        Deployment(tmp_path, database_url=source).run("export", str(tmp_path / name))
        Deployment(tmp_path, database_url=target).run("load", str(tmp_path / name))
    assert stat.S_IMODE((tmp_path / "a.zip").stat().st_mode) == 0o600
    before = client(str(released.url), keys)
    feed, rows = before.get(f"{SIMULATED}/changes"), counts(released)
    for api in (client(there, keys), client(back, keys)):
        assert counts(api.service.db) == rows | {"audit_entries": 0}
        answers_as_released(api)
        for path in RELEASE["replies"].keys() - {"/v1/keys"}:
            assert api.get(path) == before.get(path), path
        assert api.get(f"{SIMULATED}/changes") == feed
        death = api.post(f"{SIMULATED}/persecutions", {"date": "2002"})
        assert api.get(f"{SIMULATED}/changes", cursor=feed["next"])["items"][0]["record"] == death


@pytest.mark.slow
def test_one_organisation_joins_others_and_brings_no_token(released, idle, tmp_path, client):
    migrate.upgrade(released)
    ours = client(str(released.url), RELEASE["key"])
    source = {"url": f"http://127.0.0.1:{free_port()}", "token": "NEVER-EXPORTED"}
    ours.request("PUT", f"{SIMULATED}/sources/site", source, expect=201)
    Api(ours.http, new_key(released)).population("left-behind")
    idle.load_kgalagadi()
    theirs = idle.submit("viability", {"population": "kgalagadi"}), idle.get("/v1/populations")

    transfer.export(released, file := tmp_path / "one.zip", "Test")
    with zipfile.ZipFile(file) as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert b"NEVER-EXPORTED" not in content
    assert b"left-behind" not in content
    transfer.load(idle.service.db, file)

    moved = Api(idle.http, RELEASE["key"])
    answers_as_released(moved)
    assert (*idle.get("/v1/jobs")["items"], idle.get("/v1/populations")) == theirs
    assert "/token" in moved.refused(f"{SIMULATED}/sources/site", {"url": source["url"]}, "PUT")
    limited = moved.post("/v1/keys", {"role": "viewer", "populations": ["simulated"]})
    moved.population("new")
    rows = counts(idle.service.db)
    with pytest.raises(PridecastError, match="already has the organisation Test"):
        transfer.load(idle.service.db, file)
    assert counts(idle.service.db) == rows

    transfer.export(idle.service.db, tmp_path / "two.zip", "Test")
    with closing(Database(f"sqlite:///{tmp_path}/third.db")) as third:
        migrate.upgrade(third)
        Api(client(str(third.url), None).http, new_key(third)).population()
        transfer.load(third, tmp_path / "two.zip")
        reached = client(str(third.url), limited["key"]).get("/v1/populations")["items"]
    assert [each["slug"] for each in reached] == ["simulated"]


@pytest.mark.slow
def test_an_export_of_an_earlier_schema_is_migrated(released, idle, tmp_path, monkeypatch):
    tables = MetaData()
    tables.reflect(released.engine, only=lambda name, _: name != "alembic_version")
    with monkeypatch.context() as patch:
        patch.setattr(Base, "metadata", tables)
        transfer.export(released, tmp_path / "old.zip")
    transfer.load(idle.service.db, tmp_path / "old.zip")
    answers_as_released(Api(idle.http, RELEASE["key"]))


@pytest.mark.parametrize(
    "damage", ["cut short", "a row lost", "an orphan", "no number", "no zip", "newer"]
)
def test_a_damaged_export_loads_nothing(released, db, tmp_path, damage):
    migrate.upgrade(released)
    transfer.export(released, file := tmp_path / "export.zip")
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    records, manifest = parts["records.jsonl"], json.loads(parts["manifest.json"])
    parts |= {
        "a row lost": {"records.jsonl": records.partition(b"\n")[2]},
        "an orphan": {"records.jsonl": records.replace(b'"population": 1', b'"population": 9')},
        "no number": {"records.jsonl": records.replace(b'"version": 1', b'"version": "n/a"')},
        "newer": {"manifest.json": json.dumps(manifest | {"schema": "9999"})},
    }.get(damage, {})
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    whole = file.read_bytes()
    file.write_bytes({"cut short": whole[:-500], "no zip": b"SQLite format 3"}.get(damage, whole))
    with pytest.raises(PridecastError, match="Upgrade" if damage == "newer" else "damaged"):
        transfer.load(db, file)
    assert not any(counts(db).values())


def test_a_row_cannot_be_loaded_into_another_organisation(released, tmp_path):
    migrate.upgrade(released)
    transfer.export(released, file := tmp_path / "export.zip")
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["keys.jsonl"] = parts["keys.jsonl"].replace(b'"organisation": 1', b'"organisation": 0')
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with closing(Database(f"sqlite:///{tmp_path}/other.db")) as other:
        migrate.upgrade(other)
        new_key(other)
        with pytest.raises(PridecastError, match="damaged"):
            transfer.load(other, file)
