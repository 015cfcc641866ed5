# Prints the flags that mark other projects' headers as system headers, so that only ours are judged.
folders <- c(R.home("include"), system.file("include", package = "Rcpp"), system.file("include", package = "RcppEigen"))
cat(paste("-isystem", folders), "-DNDEBUG\n")
