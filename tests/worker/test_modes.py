from contextlib import closing

import pytest

from tests.support.api import numbers
from tests.support.processes import Redis

REQUEST = {"population": "kgalagadi", "replicates": 1_000_000, "seed": 7}


@pytest.mark.distributed
def test_one_seed_gives_one_result_embedded_and_on_one_or_several_workers(deploy, postgres):
    embedded = deploy().serve()
    embedded.load_kgalagadi()
    expected = numbers(embedded.run("viability", REQUEST))
    with closing(Redis()) as broker:
        deployment = deploy(database_url=postgres.new_database(), broker_url=broker.url)
        assert "pridecast migrate" in deployment.run("serve", check=False).stderr
        deployment.run("migrate")
        api = deployment.serve()
        api.load_kgalagadi()
        deployment.worker()
        assert numbers(api.run("viability", REQUEST)) == expected
        deployment.start("worker", "--concurrency", "2")
        for _ in range(2):
            assert numbers(api.run("viability", REQUEST)) == expected
