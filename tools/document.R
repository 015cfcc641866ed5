# Regenerates the Rcpp glue, src/Makevars, NAMESPACE and man/, without compiling anything.
Rcpp::compileAttributes()
source("tools/makevars.R")
roxygen2::roxygenise(load_code = function(path) {
  code <- new.env()
  for (file in list.files(file.path(path, "R"), full.names = TRUE)) sys.source(file, code)
  code
})
