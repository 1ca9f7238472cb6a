"""Mark-recapture models: Huggins, Cormack-Jolly-Seber and the robust design."""
