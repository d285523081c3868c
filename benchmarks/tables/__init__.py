"""Power on real tables, with changes put into the second group."""
