"""Populations and their field records."""
