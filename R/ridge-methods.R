#' Use a classical ridge fit
#'
#' `summary()` and `MASS::select()` report the usual choices of lambda, and `plot()` draws the ridge
#' trace: each standardised coefficient against lambda.
#'
#' `vcov()` gives \eqn{\sigma^2 A X'X A} with \eqn{A = (X'X + \lambda I)^{-1}}, in the units of the
#' data. Ridge coefficients are biased, so intervals built from it do not have their usual coverage.
#' [confint()][ridge-intervals] gives posterior intervals instead.
#'
#' @inheritParams glmnet-methods
#' @param object,x A fit from [lm.ridge()].
#' @param newdata,newx Matrix or data frame of new predictors. By default, the fit's own.
#' @param s Numeric vector of lambdas, `"gcv"` or `"loo"` for the best by that criterion, or `NULL`
#'   for all those fitted. A lambda that was not fitted needs the data.
#' @param sigma Number, the error standard deviation. By default that of least squares.
#' @param log.l Logical: put lambda on a logarithmic axis, which leaves out 0? By default it is if that spreads the
#'   fitted lambdas more evenly.
#' @param label Logical: name the lines that matter most? See [path-plots].
#' @param newoffset Numeric vector, required if the fit had an `offset` argument.
#' @param ... The data, if it is needed and is no longer where the fit's call found it (see
#'   [lariat-input]), or graphical arguments for `plot()`.
#' @return `coef()` returns a matrix with a row for each lambda, and `predict()` one with a column
#'   for each. Both are vectors for one lambda. As in MASS, the intercept comes first and has an
#'   empty name. `vcov()` returns a matrix. `summary()` returns a data frame of the choices of
#'   lambda, with the degrees of freedom and errors at each.
#' @seealso [ridge-intervals] for intervals, and [lariat-fit] for the other methods.
#' @examples
#' fit <- lm.ridge(mpg ~ ., data = mtcars, lambda = 0:40)
#' summary(fit)
#' predict(fit, mtcars[1:3, ], s = "loo")
#' sqrt(diag(vcov(fit, s = 10)))
#' @name ridge-methods
#' @export
predict.lariat_ridge <- function(object, newdata, s = NULL, ..., newoffset = NULL, newx) {
  env <- parent.frame()
  models <- ridge_models(object, s, env, list(...))
  predictions <- if (missing(newdata) && missing(newx)) {
    input <- recall_input(object, env, list(...))
    linear_predictor(input$x, models) + (input$offset %||% 0)
  } else {
    predict_new(object, models, if (missing(newdata)) newx else newdata, newoffset, "newdata")
  }
  if (ncol(predictions) == 1) stats::setNames(predictions[, 1], rownames(predictions)) else predictions
}

ridge_lambda <- function(fit, s) {
  if (is.character(s)) {
    fit$lambda[which.min(fit[[c(gcv = "GCV", loo = "loo")[[check_choice(s, "s", c("gcv", "loo"))]]]])]
  } else {
    check_number(s %||% fit$lambda, "s", lower = 0, several = TRUE)
  }
}

ridge_models <- function(fit, s, env, supplied = list()) {
  s <- ridge_lambda(upgrade(fit), s)
  supplied <- match_options(supplied, input_arguments)
  if (!all(s %in% fit$lambda)) {
    fit <- new_ridge(recall_input(fit, env, supplied), replace(fit$settings, "lambda", list(s)), fit$call)
  }
  scaled_ridge_models(fit, match(s, fit$lambda))
}

# Works on MASS's fits too.
scaled_ridge_models <- function(fit, which = seq_along(fit$lambda)) {
  beta <- as.matrix(fit$coef)[, which, drop = FALSE] / fit$scales
  colnames(beta) <- format(fit$lambda)[which]
  a0 <- if (fit$Inter == 1) fit$ym - drop(fit$xm %*% beta) else numeric(ncol(beta))
  list(
    a0 = a0, beta = as_sparse_columns(beta), lambda = fit$lambda[which], df = fit$df[which], deviance = fit$rss[which]
  )
}

#' @export
fit_choice.lariat_ridge <- function(fit, picks, one) {
  if (one) utils::modifyList(list(s = fit$lambda[1]), picks) else picks
}

#' @export
fit_models.lariat_ridge <- function(fit, env, supplied, s = NULL, ...) {
  check_no_dots(...)
  models <- ridge_models(fit, s, env, supplied)
  c(models, list(key = data.frame(lambda = models$lambda)))
}

#' @rdname ridge-methods
#' @export
coef.lariat_ridge <- function(object, s = NULL, ..., standardized = FALSE) {
  models <- ridge_models(object, s, parent.frame(), list(...))
  rows <- t(as.matrix(coefficient_matrix(object, models, standardized)))
  colnames(rows)[1] <- ""
  if (object$Inter == 0) rows <- rows[, -1, drop = FALSE]
  if (nrow(rows) == 1) stats::setNames(as.vector(rows), colnames(rows)) else rows
}

one_ridge_lambda <- function(fit, s) {
  s <- ridge_lambda(upgrade(fit), s)
  if (length(s) != 1) fail("`s` must pick one lambda: a number, \"gcv\" or \"loo\".")
  s
}

#' @rdname ridge-methods
#' @importFrom stats vcov
#' @export
vcov.lariat_ridge <- function(object, s = NULL, sigma = NULL, ...) {
  s <- one_ridge_lambda(object, s)
  origin <- object$origin
  if (origin$p > 10000) fail("The covariance matrix of %d coefficients is too large; the limit is 10000.", origin$p)
  variance <- if (is.null(sigma)) origin$variance else check_number(sigma, "sigma", lower = 0)^2
  if (is.na(variance)) fail("Least squares leaves no residual to estimate the error from. Give `sigma`.")
  input <- recall_input(object, parent.frame(), list(...))
  slopes <- run_ridge(input, replace(object$settings, "lambda", s), s)$sandwich / tcrossprod(object$scales)
  names <- input$labels
  if (object$Inter == 1) {
    mixed <- -drop(slopes %*% object$xm)
    slopes <- rbind(c(1 / origin$mass - sum(mixed * object$xm), mixed), cbind(mixed, slopes))
    names <- c("(Intercept)", names)
  }
  `dimnames<-`(variance * slopes, list(names, names))
}

#' @export
print.lariat_ridge <- function(x, ...) {
  check_print_dots(...)
  print(coef(x), ...)
  print_dropped(x$na.action)
  invisible(x)
}

#' @rdname ridge-methods
#' @export
summary.lariat_ridge <- function(object, ...) {
  ignore_dots(...)
  best <- c(which.min(upgrade(object)$GCV), which.min(object$loo), NA, NA)
  data.frame(
    lambda = c(object$lambda[best[1:2]], object$kHKB, object$kLW), df = unname(object$df[best]),
    GCV = unname(object$GCV[best]), loo = unname(object$loo[best]),
    row.names = c("Smallest GCV", "Smallest leave-one-out error", "Hoerl-Kennard-Baldwin", "Lawless-Wang")
  )
}

#' @exportS3Method MASS::select
select.lariat_ridge <- function(obj) {
  choices <- summary(obj)
  names <- c(
    "modified HKB estimator is", "modified L-W estimator is", "smallest value of GCV  at",
    "smallest leave-one-out error at"
  )
  cat(paste(names, vapply(choices$lambda[c(3, 4, 1, 2)], format, ""), "\n"), sep = "")
  invisible(choices)
}

#' @rdname ridge-methods
#' @export
plot.lariat_ridge <- function(x, ..., log.l = NULL, label = TRUE) {
  given <- list(...)
  if (is.null(log.l)) log.l <- if (is.null(given[["log"]])) is_geometric(x$lambda) else grepl("x", given$log)
  check_flag(log.l, "log.l")
  shown <- order(upgrade(x)$lambda, decreasing = TRUE)
  if (log.l) shown <- shown[on_log_axis(x$lambda[shown])]
  given <- utils::modifyList(list(ylab = standardized_label, log = if (log.l) "x" else ""), given)
  beta <- as.matrix(x$coef)[, shown, drop = FALSE]
  local_margins(given)
  draw_paths(x$lambda[shown], beta, expression(lambda), check_flag(label, "label"), given)
  invisible()
}

# Are the lambdas spread more evenly on a logarithmic axis than on a linear one?
is_geometric <- function(lambda) {
  lambda <- sort(unique(lambda[lambda > 0]))
  widest_gap <- function(values) max(diff(values)) / diff(range(values))
  length(lambda) > 2 && widest_gap(log(lambda)) < widest_gap(lambda)
}

# The objective is the residual sum of squares plus the penalty.
certify_ridge <- function(fit, models, input) {
  mass <- fit$origin$mass
  models$lambda <- models$lambda / mass * sqrt(fit$origin$tss / mass)
  found <- certify(models, input, equivalent_settings(fit, input, alpha = 0))
  list(beta = models$beta, violation = found$violation, objective = 2 * mass * found$objective)
}

#' @export
kkt.lariat_ridge <- function(fit, x = NULL, y = NULL, ...) {
  input <- recall_input(upgrade(fit), parent.frame(), data_arguments(x, y, ...))
  certify_ridge(fit, scaled_ridge_models(fit), input)$violation
}

#' @export
compare_peer.lariat_ridge <- function(fit, ...) {
  input <- recall_input(upgrade(fit), parent.frame(), data_arguments(...))
  columns <- unweighted_arguments(input, "MASS")
  formula <- if (fit$Inter == 1) y ~ x else y ~ x - 1
  runs <- race(lm.ridge, MASS::lm.ridge, list(formula = formula, data = columns, lambda = fit$lambda))
  sides <- lapply(runs[c("lariat", "peer")], function(run) certify_ridge(fit, scaled_ridge_models(run), input))
  new_comparison("MASS", runs$seconds, list(lambda = fit$lambda), sides$lariat, sides$peer, input$labels)
}
