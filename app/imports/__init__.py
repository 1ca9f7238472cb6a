"""Files to records: bytes become a table, and a small reader for each format reads the table."""
