from contextlib import closing

import pytest

from app.db import Database, backup
from app.errors import PridecastError
from app.jobs.runner import Runner
from tests.support.api import Api


@pytest.fixture
def new_database(new_database, request):
    """These commands go round a PgBouncer."""
    if request.config.getoption("--pgbouncer"):
        return lambda: new_database(direct=True)
    return new_database


@pytest.mark.slow
def test_a_backup_of_a_running_service_restores_keys_records_results_and_queued_jobs(
    idle, db, serve, deploy, new_database, tmp_path
):
    park = idle.load_kgalagadi()
    request = {"population": "kgalagadi", "replicates": 100, "seed": 1}
    finished = idle.submit("viability", request)
    Runner(idle.service).work()
    queued, file, target = idle.submit("viability", request), tmp_path / "copy", new_database()
    deploy(database_url=db.url).run("backup", str(file))
    assert file.stat().st_mode & 0o777 == 0o600
    deploy(database_url=target).run("restore", str(file))
    restored = Api(serve(database_url=target).http, idle.key)
    assert restored.get(f"{park}/persecutions") == idle.get(f"{park}/persecutions")
    assert restored.result(finished) == idle.result(finished)
    assert restored.result(queued)["summary"] == idle.result(finished)["summary"]
    restored.run("viability", request)


def test_data_is_overwritten_only_on_purpose_and_never_by_a_damaged_file(idle, db, tmp_path):
    def slugs():
        return [each["slug"] for each in idle.get("/v1/populations")["items"]]

    whole, cut = tmp_path / "whole", tmp_path / "cut"
    idle.population("before")
    backup.back_up(db, whole)
    cut.write_bytes(whole.read_bytes()[:-200])
    idle.population("after")
    with pytest.raises(PridecastError, match="exists already"):
        backup.back_up(db, whole)
    with pytest.raises(PridecastError, match="--replace"):
        backup.restore(db, whole, replace=False)
    with pytest.raises(PridecastError, match=r"damaged|nothing was changed"):
        backup.restore(db, cut, replace=True)
    assert slugs() == ["before", "after"]
    backup.restore(db, whole, replace=True)
    assert slugs() == ["before"]


def test_an_empty_database_is_not_mistaken_for_one_to_back_up(new_database, tmp_path):
    with closing(Database(new_database())) as db, pytest.raises(PridecastError, match="nothing"):
        backup.back_up(db, tmp_path / "copy")
