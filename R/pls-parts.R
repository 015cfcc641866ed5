#' Scores, loadings and names of a component model
#'
#' These are the accessors of the pls package, and work on its fits too. The loadings come from
#' [stats::loadings()].
#'
#' @param object A fit from [mvr()], [plsr()] or [pcr()]. `scores()`, `explvar()` and `compnames()`
#'   also take the results of [stats::prcomp()] and [stats::princomp()].
#' @param comps Whole numbers of the components to name. By default, all.
#' @param explvar Logical: add the percentage of variance to each name?
#' @param intercept Logical: start with `"(Intercept)"`?
#' @param estimate Character string: `"train"` for the fitted rows, or `"test"` for `newdata`.
#' @param newdata Data frame or matrix of new predictors.
#' @param ... Passed to [format()] by `compnames()`.
#' @return `scores()`, `Yscores()`, `Yloadings()` and `loading.weights()` return a matrix with a column
#'   for each component, or `NULL` if the method has none. `explvar()` returns the percentage of the
#'   variance of the predictors in each component. The others return character vectors.
#' @seealso [scoreplot()] and [loadingplot()] draw them.
#' @examples
#' fit <- plsr(mpg ~ ., data = mtcars, ncomp = 2, scale = TRUE)
#' head(scores(fit))
#' loadings(fit)
#' compnames(fit, explvar = TRUE)
#' @export
scores <- function(object, ..., estimate = if (is.null(newdata)) "train" else "test", newdata = NULL) {
  found <- if (!missing(object) && is.list(object)) object[[if (inherits(object, "prcomp")) "x" else "scores"]]
  is_theirs <- missing(object) || !inherits(object, "mvr") && (is.null(found) || ...length() > 0)
  if (is_theirs && !is.null(masked_function("scores"))) {
    return(hand_over("scores", object))
  }
  ignore_dots(...)
  if (check_choice(estimate, "estimate", c("train", "test")) == "test") {
    if (is.null(newdata)) fail("The \"test\" estimate needs `newdata`.")
    found <- if (inherits(object, "mvr")) predict(object, newdata, type = "scores") else predict(object, newdata)
  }
  if (!is.null(newdata) && startsWith("train", estimate)) warn("`newdata` has no effect on the \"train\" estimate.")
  if (is.null(found)) fail("`object` has no scores: it is %s.", describe(object))
  if (!inherits(found, "scores")) class(found) <- c("lariat_scores", "scores")
  structure(found, explvar = explvar(object))
}

#' @rdname scores
#' @export
Yscores <- function(object) check_mvr(object)[["Yscores"]]

#' @rdname scores
#' @export
Yloadings <- function(object) check_mvr(object)[["Yloadings"]]

#' @rdname scores
#' @export
loading.weights <- function(object) check_mvr(object)[["loading.weights"]]

#' @rdname scores
#' @export
explvar <- function(object) {
  if (inherits(object, "mvr")) {
    100 * object$Xvar / object$Xtotvar
  } else if (inherits(object, c("prcomp", "princomp"))) {
    100 * object$sdev^2 / sum(object$sdev^2)
  } else {
    attr(object, "explvar")
  }
}

#' @rdname scores
#' @export
compnames <- function(object, comps, explvar = FALSE, ...) {
  names <- colnames(if (is.matrix(object)) object else scores(object))
  if (missing(comps)) comps <- seq_along(names)
  check_comps(comps, NULL, "comps", length(names))
  shares <- if (check_flag(explvar, "explvar")) explvar(object)
  if (isFALSE(explvar)) warn_of_dots(..., reason = "unless `explvar = TRUE`")
  if (is.null(shares)) {
    return(names[comps])
  }
  sprintf("%s (%s %%)", names[comps], format(shares[comps], digits = 2, trim = TRUE, ...))
}

#' @rdname scores
#' @export
prednames <- function(object, intercept = FALSE) {
  c(if (check_flag(intercept, "intercept")) "(Intercept)", rownames(check_mvr(object)$coefficients))
}

#' @rdname scores
#' @export
respnames <- function(object) colnames(check_mvr(object)$coefficients)
