# The rpy2 bridge reads formulas with the same code, so the Python package holds it. This runs as
# the R package is installed.
invisible(lapply(
  list.files(file.path("prelutst", "robjects", "code"), "[.]R$", full.names = TRUE),
  sys.source,
  envir = environment()
))
