"""The dashboard, reports and figures. Pages are rendered here; their forms call the /v1 routes."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from app.web import jobs, populations, reports, signin


def install(app: FastAPI) -> None:
    for router in (reports.router, signin.router, populations.router, jobs.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("app.web", "static")]))
