"""Which variables differ, in what way, and by how much."""
