"""Lions with people: how behaviour changes, and what that does to the lions."""
