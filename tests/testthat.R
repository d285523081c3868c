library(testthat)
library(prelutst)

test_check("prelutst")
