"""Celery: the app, its tasks, and the embedded and distributed ways to run them."""
