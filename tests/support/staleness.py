from sqlalchemy import select

from app.jobs import status
from app.jobs.tables import JobRow
from app.records.tables import PopulationRow


def is_stale(api, job):
    with api.http.app.state.service.db.reading() as session:
        row = session.scalars(select(JobRow).filter_by(id=job["id"])).one()
        return status.is_stale(session, session.get_one(PopulationRow, row.population), row)
