"""R's objects as Python reads them. `code/` holds the R code that evaluates formulas."""
