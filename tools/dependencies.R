# Installs whichever of the named packages are missing, without root. Four names stand for groups in
# DESCRIPTION: `build` for what lariat requires, `vignettes` and `tests` for the light packages that
# those need most, and `suggested` for all of Suggests but those that need a current R.
# With --update, old versions are replaced too.
# With --no-libs, nothing is compiled, which serves a package that is needed for its headers.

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

groups <- list(
  build = declared(c("Depends", "Imports", "LinkingTo")), vignettes = declared("Config/Needs/vignettes"),
  tests = declared("Config/Needs/tests"), suggested = setdiff(declared("Suggests"), declared("Config/Needs/current"))
)
asked <- commandArgs(trailingOnly = TRUE)
flags <- intersect(asked, c("--update", "--no-libs"))
wanted <- unique(c(unlist(groups[intersect(asked, names(groups))]), setdiff(asked, c(names(groups), flags))))
outdated <- if ("--update" %in% flags) intersect(wanted, rownames(utils::old.packages(repos = repositories())))
if (length(c(absent(wanted), outdated)) > 0) {
  cores <- max(1, parallel::detectCores(), na.rm = TRUE)
  options <- if ("--no-libs" %in% flags) c("--no-libs", "--no-test-load")
  utils::install.packages(c(absent(wanted), outdated), repos = repositories(), Ncpus = cores, INSTALL_opts = options)
}
if (length(absent(wanted)) > 0) {
  stop("Could not install ", toString(absent(wanted)), ". The output above says why.", call. = FALSE)
}
