# Lints all the R code. Test helpers are attached so that the tests' use of them resolves.
# .lintr leaves the style of names alone, because the peers dictate many of them.
library(lintr)
library(testthat)
helpers <- attach(NULL, name = "helpers")
bench <- file.path("inst/bench", c("harness.R", "public.R"))
for (file in c(Sys.glob("tests/testthat/helper-*.R"), bench)) sys.source(file, helpers)
files <- list.files(c("R", "tests", "tools", "inst", "vignettes"), "[.]R(md)?$", recursive = TRUE, full.names = TRUE)
found <- parallel::mclapply(setdiff(files, "R/RcppExports.R"), lint)
for (lints in found) if (length(lints) > 0) print(lints)

# R silently keeps the last of two objects that share a name.
assigned <- function(line) if (is.call(line) && identical(line[[1]], quote(`<-`)) && is.name(line[[2]])) line[[2]]
defined <- as.character(unlist(lapply(Sys.glob("R/*.R"), function(file) lapply(parse(file), assigned))))
twice <- unique(defined[duplicated(defined)])
cat(sprintf("`%s` is defined twice in R/.\n", twice), sep = "")

problems <- sum(lengths(found)) + length(twice)
cat(problems, "lints\n")
quit(status = as.integer(problems > 0))
