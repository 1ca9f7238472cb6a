"""The dashboard, reports and figures. Pages are rendered here; their forms call the /v1 routes."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from app.web import (
    brief,
    deaths,
    jobs,
    populations,
    questions,
    records,
    reports,
    schemas,
    settings,
    signin,
    uploads,
)


def install(app: FastAPI) -> None:
    pages = (signin, populations, uploads, records, deaths, questions, schemas, settings, jobs)
    for part in (reports, brief, *pages):
        app.include_router(part.router)
    app.include_router(brief.public_router)
    app.mount("/static", StaticFiles(packages=[("app.web", "static")]))
