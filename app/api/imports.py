"""Routes for importing files."""

from app.api.guard import v1_router

router = v1_router("Imports")
