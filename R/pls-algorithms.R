#' The algorithms of component models, on matrices
#'
#' The `*.fit` functions of the pls package, for scripts that call them directly. Each gives the numerical fields of
#' [mvr()] with that `method`, without formulas, scaling or validation. `pls.options()` shows or sets the default
#' methods for the rest of the session.
#'
#' @param X,Y Numeric matrices of predictors and responses.
#' @param ncomp Whole number of components.
#' @param center Logical: centre the predictors and the responses?
#' @param stripped Logical: return only `coefficients`, `Xmeans` and `Ymeans`?
#' @param orthScores Logical, with no effect: the scores are always made orthogonal.
#' @param tol,maxit,maxiter Numbers that end an iteration. Only NIPALS iterates, so the others ignore them.
#' @param Y.add,lower,upper,trunc.pow,weights As in [cppls()].
#' @param ... For `pls.options()`, the options to set, by name or as one list, or a character vector of those to show.
#'   They are `mvralg`, `plsralg`, `pcralg` and `cpplsalg`. The options `parallel`, `w.tol` and `X.tol` are accepted
#'   and have no effect. For the others it must be empty.
#' @return A list. `pls.options()` returns it invisibly if it changed anything.
#' @seealso [mvr()], which also takes formulas and cross-validates.
#' @examples
#' fit <- kernelpls.fit(as.matrix(mtcars[-1]), mtcars$mpg, ncomp = 2)
#' fit$coefficients[1:3, 1, ]
#' pls.options("plsralg")
#' @export
kernelpls.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, ...) {
  fit_matrices("kernelpls", X, Y, ncomp, center, stripped, ...)
}

#' @rdname kernelpls.fit
#' @export
widekernelpls.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, tol = NULL, maxit = NULL, ...) {
  fit_matrices("widekernelpls", X, Y, ncomp, center, stripped, ...)
}

#' @rdname kernelpls.fit
#' @export
oscorespls.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, tol = NULL, maxit = NULL, ...) {
  fit_matrices("oscorespls", X, Y, ncomp, center, stripped, ...)
}

#' @rdname kernelpls.fit
#' @export
simpls.fit <- function(X, Y, ncomp, center = TRUE, orthScores = FALSE, stripped = FALSE, ...) {
  fit_matrices("simpls", X, Y, ncomp, center, stripped, ...)
}

#' @rdname kernelpls.fit
#' @export
svdpc.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, ...) {
  fit_matrices("svdpc", X, Y, ncomp, center, stripped, ...)
}

#' @rdname kernelpls.fit
#' @export
cppls.fit <- function(X, Y, ncomp, Y.add = NULL, center = TRUE, stripped = FALSE, lower = 0.5, upper = 0.5,
                      trunc.pow = FALSE, weights = NULL, ...) {
  fit_matrices(
    "cppls", X, Y, ncomp, center, stripped, Y.add = Y.add, lower = lower, upper = upper, trunc.pow = trunc.pow,
    weights = weights, ...
  )
}

#' @rdname kernelpls.fit
#' @export
nipals.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, maxiter = 500, tol = 1e-6, ...) {
  fit_matrices("nipalspls", X, Y, ncomp, center, stripped, maxiter = maxiter, tol = tol, ...)
}

#' @rdname kernelpls.fit
#' @export
nipalspc.fit <- function(X, Y, ncomp, center = TRUE, stripped = FALSE, maxiter = 500, tol = 1e-6, ...) {
  fit_matrices("nipalspc", X, Y, ncomp, center, stripped, maxiter = maxiter, tol = tol, ...)
}

fit_matrices <- function(method, x, y, ncomp, center, stripped, ...) {
  arguments <- list(x = x, y = y, ncomp = ncomp, method = method, center = center, model = FALSE, ...)
  fit <- unclass(do.call(mvr, Filter(Negate(is.null), arguments)))
  if (check_flag(stripped, "stripped")) {
    return(fit[intersect(c("coefficients", "Xmeans", "Ymeans", "gammas"), names(fit))])
  }
  others <- c(
    "fit.time", "ncomp", "method", "center", "call", "terms", "weights", "format_version", "settings", "origin",
    "nobj", "nobjOrig"
  )
  fit[setdiff(names(fit), others)]
}

factory_pls_options <- list(
  mvralg = "kernelpls", plsralg = "kernelpls", cpplsalg = "cppls", pcralg = "svdpc", parallel = NULL,
  w.tol = .Machine$double.eps, X.tol = 1e-12
)

#' @rdname kernelpls.fit
#' @export
pls.options <- function(...) {
  current <- session$pls_options %||% factory_pls_options
  changes <- list(...)
  if (length(changes) == 1 && is.null(names(changes))) changes <- changes[[1]]
  if (is.character(changes)) {
    return(current[names(match_options(as.list(stats::setNames(nm = changes)), names(current), "option"))])
  }
  changes <- match_options(changes, names(current), "option")
  for (name in grep("alg$", names(changes), value = TRUE)) check_choice(changes[[name]], name, names(mvr_algorithms))
  current[names(changes)] <- changes
  session$pls_options <- current
  if (length(changes) > 0) invisible(current) else current
}
