"""Statistics that look at the rows in several ways, which `nulls.fusion` makes one."""
