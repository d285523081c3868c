"""A result for a reader: console text, prose, plots and documents."""
