#' Choose the number of components
#'
#' Finds the smallest model that cross-validation cannot tell from the best one. The arguments and,
#' for the same seed, the answer are those of `pls::selectNcomp()`.
#'
#' `"onesigma"` takes the first model whose error, less its standard error, is below the smallest
#' error. `"randomization"` takes the first whose squared residuals are not significantly larger than
#' those of the best, by van der Voet's (1994) test, which flips the signs of their differences.
#'
#' @param object A cross-validated fit from [mvr()] with one response.
#' @param method Character string, `"randomization"` or `"onesigma"`.
#' @param nperm Whole number of sign flips.
#' @param alpha Number, the level of the test.
#' @param ncomp Whole number, the largest model to consider.
#' @param plot Logical: plot the errors and mark the choice?
#' @param ... Graphical arguments.
#' @return A whole number. 0 means that the mean alone does as well as any component.
#' @references van der Voet, H. (1994). Comparing the predictive accuracy of models using a simple randomization test.
#'   *Chemometrics and Intelligent Laboratory Systems* 25(2), 313-323.
#' @seealso [RMSEP()] gives the errors, and `vignette("spectra", "lariat")` has an example.
#' @examples
#' fit <- pcr(mpg ~ ., data = mtcars, scale = TRUE, validation = "LOO")
#' selectNcomp(fit, "onesigma", plot = TRUE)
#' @export
selectNcomp <- function(object, method = c("randomization", "onesigma"), nperm = 999, alpha = 0.01,
                        ncomp = object$ncomp, plot = FALSE, ...) {
  method <- check_choice(method, "method")
  untested <- if (method == "onesigma") "unless `method = \"randomization\"`"
  warn_unused(list(nperm = nperm, alpha = alpha), selectNcomp, nperm = untested, alpha = untested)
  if (isFALSE(plot)) warn_of_dots(..., reason = "unless `plot = TRUE`")
  validation <- require_validation(check_mvr(object))
  if (length(respnames(object)) > 1) fail("selectNcomp() needs one response. For several, read RMSEP().")
  comps <- seq_len(min(check_number(ncomp, "ncomp", 1, object$ncomp, whole = TRUE), validation$ncomp))
  weights <- own_weights(object)
  y <- own_response(object)
  by_mean <- if (is_partition(validation$segments, nrow(y))) {
    mean_residuals(y, weights)
  } else {
    by_held_out_row(held_out_mean_residuals(y, weights, validation$segments), validation$segments, nrow(y))
  }
  residuals <- sqrt(weights) * cbind(by_mean, y[, 1] - matrix(validation$pred[, 1, comps], nrow(y)))
  residuals <- residuals[weights > 0 & !is.na(residuals[, 2]), , drop = FALSE]
  errors <- sqrt(colMeans(residuals^2))
  best <- which.min(errors)
  se <- apply(residuals, 2, stats::sd) / sqrt(nrow(residuals))
  close <- if (method == "onesigma") {
    errors - se < errors[best]
  } else {
    check_number(alpha, "alpha", 0, 1)
    sign_flip_p_values(residuals^2, best, check_number(nperm, "nperm", 1, 1e7, whole = TRUE)) > alpha
  }
  chosen <- min(which(close), best) - 1
  if (check_flag(plot, "plot")) {
    labels <- list("Number of components", "RMSEP")
    marks <- c(`smallest error` = best - 1, selected = chosen)
    local_margins(list(...))
    draw_errors(c(0, comps), errors, se * (method == "onesigma"), marks, labels, list(...))
  }
  chosen
}

sign_flip_p_values <- function(losses, best, flips) {
  n <- nrow(losses)
  vapply(seq_len(best - 1), function(k) {
    excess <- losses[, k] - losses[, best]
    flipped <- vapply(seq_len(flips), function(flip) sum((2 * stats::rbinom(n, 1, 0.5) - 1) * excess), 0)
    (sum(flipped >= sum(excess)) + 0.5) / (flips + 1)
  }, 0)
}

#' Jackknife variances and tests of coefficients
#'
#' Estimates the variance of the coefficients from their variation over the `g` segments, as
#' `(g - 1) / g` times their sum of squares. The tests divide by that and use a t distribution on
#' `g - 1` degrees of freedom. Both the variance and the distribution are rough, so read the p-values
#' as a guide. The arguments and results are those of the pls functions of the same names.
#'
#' @param object A fit from [mvr()], cross-validated with `jackknife = TRUE`.
#' @param ncomp Whole numbers: the models with that many components.
#' @param use.mean Logical: measure that about the mean of the segments, rather than about the fit?
#' @param covariance Logical: return covariances too?
#' @return `jack.test()` returns a list of class `c("lariat_jacktest", "jacktest")` with `df` and the
#'   arrays `coefficients`, `sd`, `tvalues` and `pvalues`. `var.jack()` returns an array like
#'   `coef()`, or with `covariance` a square layer for each model. `vcov()` gives that for one model,
#'   except for PCR with one response, where it gives the least-squares covariance as pls does.
#' @seealso [crossval()] makes the segments, and [coefplot()] draws the standard errors.
#' @examples
#' fit <- plsr(Fertility ~ ., data = swiss, scale = TRUE, validation = "LOO", jackknife = TRUE)
#' jack.test(fit, ncomp = 2)
#' @export
jack.test <- function(object, ncomp = object$ncomp, use.mean = TRUE) {
  sd <- sqrt(var.jack(object, ncomp, use.mean = use.mean))
  beta <- object$coefficients[, , ncomp, drop = FALSE]
  df <- length(object$validation$segments) - 1
  t_values <- ifelse(sd == 0 & beta == 0, NA, beta / sd)
  fields <- list(coefficients = beta, sd = sd, tvalues = t_values, df = df, pvalues = 2 * stats::pt(-abs(t_values), df))
  structure(fields, class = c("lariat_jacktest", "jacktest"))
}

#' @rdname jack.test
#' @export
var.jack <- function(object, ncomp = object$ncomp, covariance = FALSE, use.mean = TRUE) {
  replicates <- check_mvr(object)$validation$coefficients
  if (is.null(replicates)) fail("The fit has no jackknife coefficients. Cross-validate it with `jackknife = TRUE`.")
  replicates <- replicates[, , check_comps(ncomp, object, "ncomp", dim(replicates)[3]), , drop = FALSE]
  g <- dim(replicates)[4]
  centre <- if (check_flag(use.mean, "use.mean")) rowMeans(replicates, dims = 3) else object$coefficients[, , ncomp]
  deviations <- sqrt((g - 1) / g) * (replicates - as.vector(centre))
  if (!check_flag(covariance, "covariance")) {
    return(rowSums(deviations^2, dims = 3))
  }
  names <- prednames(object)
  if (ncol(replicates) > 1) names <- paste(rep(respnames(object), each = length(names)), names, sep = ":")
  layers <- lapply(seq_along(ncomp), function(k) tcrossprod(matrix(deviations[, , k, ], ncol = g)))
  names <- list(names, names, comps_labels(ncomp))
  array(unlist(layers), lengths(names), names)
}

#' @export
vcov.lariat_mvr <- function(object, ncomp = object$ncomp, ...) {
  if (upgrade(object)$method == "svdpc" && length(respnames(object)) == 1) {
    ignore_dots(...)
    comps <- seq_len(check_number(ncomp, "ncomp", 1, object$ncomp, whole = TRUE))
    variance <- sum(own_weights(object) * object$residuals[, 1, ncomp]^2) / (nobs(object) - ncomp - object$center)
    axes <- object$projection[, comps, drop = FALSE]
    return(variance * axes %*% (t(axes) / object$Xvar[comps]))
  }
  layers <- var.jack(object, check_number(ncomp, "ncomp"), covariance = TRUE, ...)
  matrix(layers, nrow(layers), dimnames = dimnames(layers)[1:2])
}

#' @export
print.lariat_jacktest <- function(x, ...) {
  names <- dimnames(x$coefficients)
  for (response in seq_along(names[[2]])) {
    for (model in seq_along(names[[3]])) {
      cat(sprintf("Response %s (%s):\n", names[[2]][response], names[[3]][model]))
      column <- function(name) x[[name]][, response, model]
      table <- cbind(column("coefficients"), column("sd"), x$df, column("tvalues"), column("pvalues"))
      dimnames(table) <- list(names[[1]], c("Estimate", "Std. Error", "Df", "t value", "Pr(>|t|)"))
      stats::printCoefmat(table, cs.ind = 1:2, tst.ind = 4, ...)
    }
  }
  invisible(x)
}
