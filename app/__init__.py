"""Pridecast: population viability for lions and other large carnivores."""

from app import moved

__version__ = "0.2.0"

moved.install()
