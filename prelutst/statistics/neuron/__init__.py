"""The PReLU statistic: maps from a matrix of contrasts to the largest gap for each column."""
