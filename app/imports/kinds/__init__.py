"""How the rows of a sheet become each kind of record."""
