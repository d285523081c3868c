"""Results and messages as R has them, for the package and the rpy2 bridge alike."""
