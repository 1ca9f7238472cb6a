"""One module or package per analysis: request and records in, tables and figures out."""
