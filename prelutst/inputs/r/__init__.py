"""R objects as inputs: their serialisation, their classes, and their formulas."""
