"""One service for the whole run, and a new organisation in it for each test.

The service is embedded. With --distributed it is PostgreSQL, Redis and a separate worker.
"""

import gc
import os
import shutil
import sqlite3
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings as hypothesis_settings
from sqlalchemy import Pool, event, make_url

from app import clock
from app.db import Database, migrate
from app.main import create_app
from app.settings import Settings
from tests.support.api import Api, new_key
from tests.support.processes import Deployment, Postgres, Redis
from tests.support.receiver import Receiver

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

# A developer's own settings must not send the tests to a real database.
for name in [*os.environ]:
    if name.startswith("PRIDECAST_") and name != "PRIDECAST_REFERENCE_DIR":
        del os.environ[name]


@event.listens_for(Pool, "checkout")
def skip_the_wait_for_the_disk(connection, record, _):
    """No test cuts the power. The processes that tests start keep the real setting."""
    if isinstance(connection, sqlite3.Connection) and "unsynced" not in record.info:
        connection.execute("PRAGMA synchronous=OFF")
        record.info["unsynced"] = True


def pytest_addoption(parser):
    parser.addoption("--distributed", action="store_true", help="Start PostgreSQL and Redis.")
    parser.addoption("--pgbouncer", action="store_true", help="Put a PgBouncer before PostgreSQL.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--distributed"):
        config.hook.pytest_deselected(items=[i for i in items if "distributed" in i.keywords])
        items[:] = [item for item in items if "distributed" not in item.keywords]


def pytest_collection_finish():
    # Modules, schemas and tests live to the end, so the collector need not search them.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def postgres(request):
    with closing(Postgres(pooled=request.config.getoption("--pgbouncer"))) as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Makes the URL of an empty database, of the kind that this run uses."""
    if request.config.getoption("--distributed"):
        return request.getfixturevalue("postgres").new_database
    return lambda: f"sqlite:///{tmp_path_factory.mktemp('db') / 'pridecast.db'}"


def with_schema(url):
    with closing(Database(url)) as database:
        migrate.upgrade(database)
    return url


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    with_schema(f"sqlite:///{(file := tmp_path_factory.mktemp('db') / 'pridecast.db')}")
    return file


@pytest.fixture
def migrated_database(new_database, migrated_file):
    """As `new_database`, with the schema. An SQLite file is copied, as migrating takes 0.1 s."""

    def migrated():
        file = Path(make_url(url := new_database()).database)
        if not url.startswith("sqlite") or file.exists():
            return with_schema(url)
        shutil.copy(migrated_file, file)
        return url

    return migrated


@pytest.fixture(scope="session")
def http(request, tmp_path_factory, new_database):
    values = {"data_dir": tmp_path_factory.mktemp("data"), "database_url": new_database()}
    with ExitStack() as stack:
        if request.config.getoption("--distributed"):
            values["broker_url"] = stack.enter_context(closing(Redis())).url
            deployment = stack.enter_context(closing(Deployment(**values)))
            deployment.run("migrate")
            deployment.start("worker", "--concurrency", "2")
        yield stack.enter_context(TestClient(create_app(Settings(**values))))


@pytest.fixture
def service(http):
    return http.app.state.service


@pytest.fixture
def api(http, service):
    """An admin of a new organisation."""
    return Api(http, new_key(service.db))


@pytest.fixture
def stranger(http, service):
    """An admin of another organisation."""
    return Api(http, new_key(service.db))


@pytest.fixture
def db(migrated_database):
    """A migrated database that no worker looks at."""
    with closing(Database(migrated_database())) as database:
        yield database


@pytest.fixture
def serve(tmp_path, migrated_database):
    """Starts an embedded service with the given settings, and returns an admin's client of it."""
    with ExitStack() as stack:

        def start(**values):
            if url := values.get("database_url"):
                with_schema(url)
            values = {"data_dir": tmp_path, "database_url": url or migrated_database()} | values
            http = stack.enter_context(TestClient(create_app(Settings(**values))))
            return Api(http, new_key(http.app.state.service.db))

        yield start


@pytest.fixture
def idle(tmp_path, db):
    """An admin's client of a service whose workers and schedulers never start."""
    url = db.url.render_as_string(hide_password=False)
    app = create_app(Settings(data_dir=tmp_path, database_url=url, allow_private_webhooks=True))
    yield Api(TestClient(app), new_key(db))
    app.state.service.db.close()


@pytest.fixture
def set_clock(monkeypatch):
    """Stops the clock at an ISO time, or at a datetime."""

    def stop_at(time):
        stopped = datetime.fromisoformat(str(time))
        monkeypatch.setattr(clock, "now", lambda: stopped)

    return stop_at


@pytest.fixture
def receiver():
    with closing(Receiver()) as server:
        yield server


@pytest.fixture
def deploy(tmp_path):
    """Makes a `Deployment` with the given settings, and ends its processes afterwards."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(closing(Deployment(tmp_path, **values)))
