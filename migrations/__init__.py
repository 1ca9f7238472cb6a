"""Alembic migrations. `app.migrate` runs them; CONTRIBUTING.md says how to add one."""
