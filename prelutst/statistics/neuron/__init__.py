"""The PReLU statistic: maps from a matrix of weights to the largest gap for each column."""
