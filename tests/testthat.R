library(testthat)
library(lariat)

test_check("lariat")
