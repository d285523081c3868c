"""The comparison tests. Each is a statistic built from (matrix, search, rng, device)."""
