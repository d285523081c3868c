"""The public objects. Pickles name these modules, so each keeps its name."""
