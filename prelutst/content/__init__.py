"""What is said of a result: sentences, tables and panels, in no format yet."""
