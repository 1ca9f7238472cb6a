"""A worker's steps, for a service that has no worker."""

from datetime import timedelta

from app.jobs import leases
from app.jobs.runner import Runner

LEASE = timedelta(seconds=60)


def claim(api, lease=LEASE):
    with api.service.db.writing() as session:
        return leases.claim_next(session, lease)


def work_off(api, runner=None):
    runner = runner or Runner(api.service)
    runner.sweep()
    for each in iter(lambda: claim(api), None):
        runner.run(each)
