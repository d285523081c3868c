"""What an analysis found as plain data, and its stored form."""
