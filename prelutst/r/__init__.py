"""The rpy2 bridge, and the worker process that the R package starts."""
