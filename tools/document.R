# Regenerates the Rcpp glue, src/Makevars.in, src/units/, NAMESPACE and man/, without compiling anything.
Rcpp::compileAttributes()
# The glue converts no Eigen type, and RcppEigen.h would bring in all of Eigen with its warnings.
glue <- readLines("src/RcppExports.cpp")
writeLines(glue[glue != "#include <RcppEigen.h>"], "src/RcppExports.cpp")
writeLines(sub("^( *)([.]Call[(].*)$", "\\1from_core(\\2)", readLines("R/RcppExports.R")), "R/RcppExports.R")
source("tools/makevars.R")
roxygen2::roxygenise(load_code = function(path) {
  code <- new.env()
  for (file in list.files(file.path(path, "R"), full.names = TRUE)) sys.source(file, code)
  code
})
