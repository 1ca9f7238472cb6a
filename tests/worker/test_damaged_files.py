"""Backing up a damaged SQLite database, and restoring over one."""

import sqlite3
from contextlib import closing, suppress

import pytest

from app.db import Database, backup
from app.errors import PridecastError
from tests.support.api import Api

PAGE = 4_096
DAMAGE = {
    "a table's page": lambda data: data[: 3 * PAGE] + b"\xff" * PAGE + data[4 * PAGE :],
    "the first page": lambda data: bytes(PAGE) + data[PAGE:],
    "half gone": lambda data: data[: len(data) // PAGE // 2 * PAGE],
    "the last bytes gone": lambda data: data[:-200],
}


@pytest.fixture
def new_database(tmp_path):
    return lambda: f"sqlite:///{tmp_path / 'pridecast.db'}"


@pytest.fixture
def file(idle, db, tmp_path):
    """A closed database with a record that spans pages, and a sound backup of it."""
    idle.post(f"{idle.population()}/persecutions", {"date": "1999", "notes": "🦁" * 1_900})
    backup.back_up(db, tmp_path / "sound")
    db.close(), idle.service.db.close()
    return tmp_path / "pridecast.db"


def contents(file):
    with closing(sqlite3.connect(file)) as db:
        return list(db.iterdump())


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_stops_a_backup_and_is_mended_by_a_restore(file, db, tmp_path, damage):
    damaged = DAMAGE[damage](file.read_bytes())
    file.write_bytes(damaged)
    with pytest.raises(PridecastError, match="is damaged"):
        backup.back_up(db, tmp_path / "copy")
    assert not (tmp_path / "copy").exists()
    with pytest.raises(PridecastError, match=r"is damaged.*--replace"):
        backup.restore(db, tmp_path / "sound", replace=False)
    kept = backup.restore(db, tmp_path / "sound", replace=True)
    assert kept.read_bytes() == damaged
    assert contents(file) == contents(tmp_path / "sound")


def test_whichever_page_is_wiped_a_backup_that_succeeds_is_whole(file, tmp_path):
    data, expected = file.read_bytes(), contents(file)
    for start in range(0, len(data), PAGE):
        wiped, copy = tmp_path / f"wiped-{start}", tmp_path / f"copy-{start}"
        wiped.write_bytes(data[:start] + bytes(PAGE) + data[start + PAGE :])
        with closing(Database(f"sqlite:///{wiped}")) as db, suppress(PridecastError):
            backup.back_up(db, copy)
        assert not copy.exists() or contents(copy) == expected, start // PAGE


@pytest.mark.slow
def test_the_commands_name_the_damage_and_the_cure(file, idle, deploy, serve, tmp_path):
    file.write_bytes(DAMAGE["half gone"](file.read_bytes()))
    for command in (["backup", str(tmp_path / "copy")], ["migrate"]):
        done = deploy().run(*command, check=False)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert "restore --replace" in done.stderr
    assert ".damaged" in deploy().run("restore", "--replace", str(tmp_path / "sound")).stdout
    assert Api(serve().http, idle.key).get("/v1/populations/park/persecutions")["items"]


def test_a_damaged_file_is_not_moved_from_under_a_running_service(file, db, serve, tmp_path):
    serve()
    with db.writing() as session:
        session.connection().exec_driver_sql("UPDATE records SET data = 'garbled'")
    with pytest.raises(PridecastError, match="Stop the service"):
        backup.restore(db, tmp_path / "sound", replace=True)
    assert not list(tmp_path.glob("*.damaged"))
