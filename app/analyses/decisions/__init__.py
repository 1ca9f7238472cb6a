"""Analyses that run a forecast several times over, to weigh one course against another."""
