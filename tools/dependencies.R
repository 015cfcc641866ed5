# Installs whichever of the named packages are missing, without root. The names `build` and `test`
# stand for what DESCRIPTION requires and suggests.

declared <- function(fields) {
  entries <- unlist(strsplit(stats::na.omit(read.dcf("DESCRIPTION", fields)[1, ]), ","))
  setdiff(trimws(sub("[(].*", "", entries)), "R")
}

absent <- function(packages) packages[!nzchar(vapply(packages, function(p) system.file(package = p), ""))]

repositories <- function() {
  configured <- getOption("repos")
  if (length(configured) == 0) configured <- c(CRAN = "@CRAN@")
  replace(configured, configured == "@CRAN@", utils::getCRANmirrors(local.only = TRUE)$URL[1])
}

# R CMD INSTALL writes to the first library, and R puts the user's own first once it exists.
if (file.access(.libPaths()[1], 2) != 0) {
  own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(own, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(own, .libPaths()))
}

groups <- list(build = declared(c("Depends", "Imports", "LinkingTo")), test = declared("Suggests"))
asked <- commandArgs(trailingOnly = TRUE)
wanted <- unique(c(unlist(groups[intersect(asked, names(groups))]), setdiff(asked, names(groups))))
if (length(absent(wanted)) > 0) {
  cores <- max(1, parallel::detectCores(), na.rm = TRUE)
  utils::install.packages(absent(wanted), repos = repositories(), Ncpus = cores)
}
if (length(absent(wanted)) > 0) {
  stop("Could not install ", toString(absent(wanted)), ". The output above says why.", call. = FALSE)
}
