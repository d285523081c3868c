"""Maps from a matrix of contrasts to a number for each labelling. `methods` lists them."""
