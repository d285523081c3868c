"""Maps from a matrix of weights to a number for each labelling. `methods` lists them."""
