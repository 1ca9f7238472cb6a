"""Several writers and one reader at once, while the service is killed. SQLite or PostgreSQL."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from subprocess import DEVNULL

import httpx
import pytest
from sqlalchemy import select

from app.db import Database, migrate
from app.records.base import Site
from app.records.persecutions import PERSECUTIONS, Persecution
from app.records.store import RecordWriter
from app.records.tables import PopulationRow
from tests.support.processes import eventually

PARK = "/v1/populations/park"
CHANGES_BETWEEN_KILLS = 120


def death(chance):
    name = str(chance.randrange(40))
    return {"date": "1999", "count": chance.randrange(1_000), "external_id": name}


def write(api, chance):
    path, action = f"{PARK}/persecutions", chance.randrange(5)
    if action == 0:
        records = {each["external_id"]: each for each in (death(chance) for _ in range(8))}
        reply = api.request("POST", f"{path}/batch", {"records": list(records.values())})
    elif action == 1:
        rain = {"year": 1990 + chance.randrange(5), "millimetres": chance.randrange(900)}
        reply = api.request("POST", f"{PARK}/rainfall", rain)
    else:
        reply = api.request("POST", path, death(chance))
        if action > 2 and reply.is_success:
            method, body = ("DELETE", None) if action == 3 else ("PUT", reply.json() | {"count": 1})
            tag = {"If-Match": reply.headers["etag"]}
            reply = api.request(method, reply.headers["location"], body, headers=tag)
    assert reply.status_code in (200, 201, 204, 404, 412), reply.text


def write_slowly(db, chance):
    """Begins before other transactions and commits after them, or takes its changes back."""
    with suppress(InterruptedError), db.writing() as session:
        population = select(PopulationRow).filter_by(slug="park")
        session.scalar(select(PopulationRow.number))
        time.sleep(0.03)
        row = session.scalar(population.with_for_update(key_share=True))
        document = Persecution(**death(chance)).document(Site(row))
        RecordWriter(session, row, PERSECUTIONS, None).save([document])
        time.sleep(0.03)
        if chance.random() < 0.3:
            raise InterruptedError
    time.sleep(0.1)


class Reader:
    def __init__(self, api):
        self.api, self.copy, self.cursor, self.changes = api, {}, "", []

    def poll(self):
        page = self.api.get(f"{PARK}/changes", cursor=self.cursor, limit=7)
        for item in page["items"]:
            had = self.copy.pop(item["id"], {"version": 0})["version"]
            assert item["version"] == had + (item["change"] != "deleted"), "Missed or repeated"
            if item["record"]:
                self.copy[item["id"]] = item["record"]
            self.changes.append(item["change"])
        self.cursor = page["next"]
        return page["more"]


@pytest.mark.slow
def test_the_readers_copy_ends_equal_to_the_records(deploy, new_database):
    url, stop = new_database(), threading.Event()

    def repeat(action, *arguments):
        while not stop.is_set():
            try:
                action(*arguments)
            except httpx.TransportError:
                time.sleep(0.1)

    with closing(Database(url)) as db, ThreadPoolExecutor(5) as pool:
        migrate.upgrade(db)
        deployment = deploy(database_url=url)
        api = deployment.serve(stdout=DEVNULL, stderr=DEVNULL)
        api.population()
        reader = Reader(api)
        threads = [pool.submit(repeat, write, api, random.Random(seed)) for seed in range(3)]
        threads += [pool.submit(repeat, write_slowly, db, random.Random(3))]
        threads += [pool.submit(repeat, reader.poll)]
        try:
            for kills_left in (2, 1, 0):
                goal = len(reader.changes) + CHANGES_BETWEEN_KILLS
                eventually(lambda n=goal: len(reader.changes) > n or any(t.done() for t in threads))
                if kills_left:
                    deployment.server.kill()
                    deployment.server.start()
                    deployment.wait_until_ready()
        finally:
            stop.set()
        for thread in threads:
            thread.result()

    while reader.poll():
        pass
    lists = (api.get(f"{PARK}/{kind}")["items"] for kind in ("persecutions", "rainfall"))
    assert reader.copy == {record["id"]: record for records in lists for record in records}
    assert set(reader.changes) == {"created", "updated", "deleted"}
