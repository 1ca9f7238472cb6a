"""The HTTP contract: thin routes, problem details and paging."""
