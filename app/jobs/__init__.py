"""The life of a job, and saved scenarios. The database owns all of it."""
