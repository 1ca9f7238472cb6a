"""Growth and risk from a series of counts."""
