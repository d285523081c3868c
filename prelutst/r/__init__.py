"""The worker process that the R package starts."""
