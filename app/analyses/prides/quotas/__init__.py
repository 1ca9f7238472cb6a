"""`sustainable-removals` on the pride model: the largest safe quota for each minimum age."""
