"""One predator and its prey, after Fay and Greeff (2006)."""
