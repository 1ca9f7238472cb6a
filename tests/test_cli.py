import re
import socket

import pytest


@pytest.mark.slow
def test_the_demo_prints_its_three_answers_and_can_run_again(deploy):
    deployment = deploy()
    answers = (
        r"(?s)South Luangwa.*can be spared in 2013.*; 9.2 a year are recorded"
        r".*risk of falling to 15 adult females within 50 years is (\d+)%"
        r".*sustainable\?.*can lose no females to people: even with none, the risk is (\d+)%"
        r'.*"Halving the killing" lowers .* from (\d+)% to (\d+)%'
    )
    first, second = (
        re.search(answers, deployment.run("demo", "--exit", "--port", "0").stdout).groups()
        for _ in range(2)
    )
    assert first == second
    now, with_none, _, halved = map(int, first)
    assert now > halved > with_none


@pytest.mark.slow
def test_keys_are_created_listed_and_revoked(deploy):
    deployment = deploy()
    made = deployment.run("keys", "create", "--organisation", "Parks", "--role", "viewer")
    assert re.fullmatch(r"pc_[\w-]{43}\n", made.stdout)
    key_id, *rest = deployment.run("keys", "list").stdout.split()
    assert rest == ["Parks", "viewer", "active"]
    deployment.run("keys", "revoke", key_id)
    assert "revoked" in deployment.run("keys", "list").stdout


@pytest.mark.slow
def test_a_leaked_key_can_be_revoked_without_knowing_its_id(deploy):
    deployment = deploy()
    made = deployment.run("keys", "create", "--organisation", "Parks", "--role", "viewer")
    deployment.run("keys", "revoke", made.stdout.strip())
    assert "revoked" in deployment.run("keys", "list").stdout


def test_a_worker_without_a_broker_says_what_to_set(deploy):
    done = deploy().run("worker", check=False)
    assert done.returncode == 1
    assert done.stderr.startswith("Set PRIDECAST_BROKER_URL")


def test_a_second_service_on_a_port_stops_before_it_touches_the_database(deploy, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = deploy().run("serve", "--port", str(taken.getsockname()[1]), check=False)
    assert (done.returncode, "is in use" in done.stderr) == (1, True)
    assert not list(tmp_path.rglob("*.db"))
