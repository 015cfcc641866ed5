# Lints all the R code. Test helpers are attached so that the tests' use of them resolves.
library(testthat)
helpers <- attach(NULL, name = "helpers")
for (file in c(Sys.glob("tests/testthat/helper-*.R"), "inst/bench/harness.R")) sys.source(file, helpers)
files <- list.files(c("R", "tests", "tools", "inst", "vignettes"), "[.]R(md)?$", recursive = TRUE, full.names = TRUE)
found <- parallel::mclapply(setdiff(files, "R/RcppExports.R"), lintr::lint)
for (lint in unlist(found, recursive = FALSE)) print(lint)
cat(sum(lengths(found)), "lints\n")
quit(status = as.integer(sum(lengths(found)) > 0))
