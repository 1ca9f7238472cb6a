"""Abundance, survival and density from sightings of known animals."""
