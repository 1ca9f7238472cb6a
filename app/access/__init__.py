"""Organisations, keys and roles."""
