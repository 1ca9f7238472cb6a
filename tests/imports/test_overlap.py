import gc
import threading
from concurrent.futures import ThreadPoolExecutor

from app.api import imports
from app.imports.limits import IMPORTS_AT_ONCE


def test_overlapping_imports_take_turns_store_once_and_leave_the_collector_on(park, monkeypatch):
    read_file, together = imports.read_file, threading.Barrier(IMPORTS_AT_ONCE, timeout=60)
    reading, crowds = [], []

    def watched(content, job):
        reading.append(job)
        crowds.append(len(reading))
        together.wait()
        try:
            return read_file(content, job)
        finally:
            reading.pop()

    monkeypatch.setattr(imports, "read_file", watched)
    files = ["date,sex\n1999,F\n1999,F"] * (3 * IMPORTS_AT_ONCE)
    with ThreadPoolExecutor(len(files)) as pool:
        reports = list(pool.map(lambda file: park.send("persecutions", file), files))
    assert sum(report["created"] for report in reports) == 2
    assert max(crowds) == IMPORTS_AT_ONCE
    assert gc.isenabled()
