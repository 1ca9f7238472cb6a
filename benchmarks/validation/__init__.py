"""Our figures beside published ones. Each module has a `TITLE`, an `ORDER` and `section(api)`."""
