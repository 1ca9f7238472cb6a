"""Pridecast: population viability for lions and other large carnivores."""

__version__ = "0.1.0"
