#' Classical ridge regression
#'
#' Fits ridge regression over a grid of penalties from one singular value decomposition. The
#' arguments and the result are those of `MASS::lm.ridge()`.
#'
#' @section Objective:
#' The coefficients minimise
#' \deqn{\sum_i w_i (y_i - a - x_i'b)^2 + \lambda \sum_j (s_j b_j)^2}{sum_i w_i (y_i - a - x_i'b)^2
#'   + lambda sum_j (s_j b_j)^2}
#' where \eqn{s_j} is the standard deviation of column \eqn{j} with divisor \eqn{n}, or its root
#' mean square if there is no intercept. If the columns are dependent, as they are when there are
#' more columns than rows, `lambda = 0` gives the least-squares solution with the smallest penalty.
#'
#' `loo` is the mean squared error of leaving out each row in turn, with the intercept refitted and
#' the scales \eqn{s_j} held fixed. `GCV` is MASS's criterion, `RSS / (n - df)^2`. It leaves the
#' intercept out of `df`, and so falls to 0 with lambda on wide data. Use `loo` there.
#'
#' @inheritParams glmnet
#' @param formula Formula. Or a matrix or data frame of predictors, with the response as `data`.
#' @param lambda Numeric vector of non-negative penalties.
#' @param model Logical, with no effect, as in MASS.
#' @param x,y Predictors and response, in place of a formula. `TRUE` and `FALSE` have no effect.
#' @param contrasts Named list of contrasts for factors, as in [stats::lm()].
#' @param intercept Logical: fit an intercept?
#' @param ... Not used.
#' @return A list of class `c("lariat_ridge", "ridgelm")`, with MASS's fields:
#' * `coef`, the coefficients of the scaled columns, with a column for each `lambda`. Use `coef()`
#'   for those in the units of the data;
#' * `scales`, `xm` and `ym`, the scales and means, and `Inter`, which is 1 with an intercept;
#' * `GCV` for each lambda, and the estimates of lambda of Hoerl, Kennard and Baldwin (`kHKB`) and
#'   of Lawless and Wang (`kLW`). These two are `NA` if least squares leaves no residual.
#'
#' It also has, for each lambda, the effective degrees of freedom `df` (without the intercept), the
#' residual sum of squares `rss` and the leave-one-out error `loo`; and `rank`, `call`, `na.action`
#' and `format_version`. Other fields are internal.
#' @references Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems.
#'   *Technometrics* 12(1), 55-67.
#' @seealso [ridge-methods] for the methods, and [convert_lambda()].
#' @examples
#' fit <- lm.ridge(Employed ~ ., data = longley, lambda = seq(0, 0.1, 0.001))
#' summary(fit)
#' plot(fit)
#' coef(fit, s = "loo")
#' @export
lm.ridge <- function(formula, data, subset, na.action, lambda = 0, model = FALSE, x = FALSE, y = FALSE,
                     contrasts = NULL, ..., weights = NULL, offset = NULL, intercept = TRUE) {
  check_no_dots(...)
  call <- match.call()
  check_flag(model, "model")
  data_call <- restate_data_arguments(environment(), call)
  input <- capture_input(environment(), parent.frame(), summary = list())
  input$origin$data_call <- data_call
  settings <- list(
    lambda = check_number(lambda, "lambda", lower = 0, several = TRUE), standardize = TRUE,
    intercept = resolve_intercept(intercept, input), about_centre = TRUE
  )
  new_ridge(input, settings, call)
}

run_ridge <- function(input, settings, sandwich_at = numeric()) {
  check_varying_response(input, settings$intercept)
  result <- core_ridge(input$x, net_response(input), row_weights(input), settings, sandwich_at, runtime_settings())
  if (is.null(result$coefficients)) fail("Every predictor is constant, so there is nothing to fit.")
  result
}

new_ridge <- function(input, settings, call) {
  lambda <- settings$lambda
  check_model_count(length(lambda), ncol(input$x))
  result <- run_ridge(input, replace(settings, "lambda", list(c(0, lambda))))
  origin <- fit_origin(input, result, settings$intercept)
  n <- origin$rows_used
  labels <- format(lambda)
  by_lambda <- function(values) stats::setNames(values[-1], labels)
  named <- function(values) stats::setNames(values, input$labels)
  coef <- matrix(result$coefficients[, -1], ncol = length(lambda), dimnames = list(input$labels, labels))
  residual_df <- n - result$rank - settings$intercept
  origin$variance <- if (residual_df > 0) result$rss[1] / residual_df else NA_real_
  if (!is.null(input$summary)) result$loo[] <- NA
  origin$loo_se <- sqrt(pmax(result$loo[2, -1] - result$loo[1, -1]^2, 0) / (n - 1))
  estimate <- (result$rank - 2) * origin$variance
  fit <- list(
    coef = if (length(lambda) == 1) named(as.vector(coef)) else coef, scales = named(result$scale),
    Inter = as.integer(settings$intercept), lambda = lambda,
    ym = if (settings$intercept) result$y_mean else NA, xm = if (settings$intercept) named(result$x_mean) else NA,
    GCV = by_lambda(result$rss / (n - result$df)^2), kHKB = estimate / sum(result$coefficients[, 1]^2),
    kLW = estimate * origin$mass / (origin$tss - result$rss[1]),
    df = by_lambda(result$df), rss = by_lambda(result$rss), loo = by_lambda(result$loo[1, ]), rank = result$rank,
    call = call, na.action = input$na.action, format_version = format_version, settings = settings, origin = origin
  )
  as_fit(fit, "lariat_ridge", "ridgelm")
}
