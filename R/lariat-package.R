#' lariat: exact and fast regression with many predictors
#'
#' The calls of familiar packages, with answers that meet their optimality conditions. Start with
#' `vignette("lariat")`. If R cannot find it, run `make install` in a checkout, which builds the vignettes.
#'
#' @section Options:
#' * `lariat.threads`: a whole number, by default `OMP_NUM_THREADS` if that is set and otherwise 2, but no more
#'   than the cores that R may use.
#'   Results do not depend on it. A forked process, as in [parallel::mclapply()], uses one thread.
#' * `lariat.progress`: `FALSE` hides the bar that appears once an interactive fit has run for two
#'   seconds.
#' * `lariat.kernel`: `"auto"` (the default) uses the widest vector instructions that the processor
#'   has. `"baseline"`, `"avx2"` and `"avx512"` force one set. Results differ between sets only
#'   by rounding.
#'
#' @section Saved fits:
#' A fit holds no pointers and, unless its peer's does, no copy of the data. It can be saved with
#' [saveRDS()]. Its field `format_version` lets later versions of lariat read it.
#'
#' @useDynLib lariat, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom stats coef deviance family logLik nobs predict sigma vcov
#' @importClassesFrom Matrix dgCMatrix
#' @keywords internal
"_PACKAGE"

# The version of the layout of saved objects.
format_version <- 1L

check_format <- function(object) {
  if (isTRUE(object$format_version > format_version)) {
    fail(
      "This object has format version %d, from a newer lariat. Update lariat to use it.",
      object$format_version
    )
  }
  invisible(object)
}

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value
