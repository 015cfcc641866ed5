#' Posterior intervals for ridge regression
#'
#' Ridge coefficients are biased, so they have no exact confidence intervals. But they are the posterior means when each
#' standardised coefficient has a normal prior with mean 0 and variance \eqn{\sigma^2 / \lambda}{sigma^2 / lambda}. The
#' posterior covariance is then \eqn{\sigma^2 (X'X + \lambda I)^{-1}}{sigma^2 (X'X + lambda I)^-1}, and these are its
#' intervals. They cover as often as they claim if the coefficients come from that prior, and less often for a
#' coefficient that is much larger. At `lambda = 0` they are the confidence intervals of [lm()].
#'
#' @param object A fit from [lm.ridge()].
#' @param parm Character or integer vector, the coefficients to report. By default all.
#' @param level Number between 0 and 1, the posterior probability of each interval.
#' @param s Number, a lambda, or `"gcv"` or `"loo"` for the best by that criterion. It is required if the fit has
#'   several.
#' @param sigma Number, the standard deviation of the errors. By default it is that of least squares, or if that leaves
#'   no residual, that of the ridge fit.
#' @param ... The data, if it is no longer where the fit's call found it. See [lariat-input].
#' @return A numeric matrix with a row for each coefficient and the two limits as columns. It prints with a reminder of
#'   the prior.
#' @references Lindley, D. V. and Smith, A. F. M. (1972). Bayes estimates for the linear model. *Journal of the Royal
#'   Statistical Society B* 34(1), 1-41.
#' @seealso [ridge-methods] for the other methods, and [inference()] for the lasso.
#' @examples
#' confint(lm.ridge(mpg ~ ., data = mtcars, lambda = 0:30), s = "loo")
#' @name ridge-intervals
#' @export
confint.lariat_ridge <- function(object, parm = NULL, level = 0.95, s = NULL, sigma = NULL, ...) {
  s <- one_ridge_lambda(object, s)
  check_probability(level, "level")
  input <- need_rows(recall_input(object, parent.frame(), list(...)), "confint()")
  fit <- new_ridge(input, replace(object$settings, "lambda", s), NULL)
  n <- fit$origin$rows_used
  df <- if (!is.null(sigma)) Inf else n - fit$Inter - if (is.na(fit$origin$variance)) fit$df else fit$rank
  if (!isTRUE(df > 1e-8)) fail("The fit leaves no residual to estimate the error from. Give `sigma`.")
  variance <- if (is.na(fit$origin$variance)) fit$rss / df else fit$origin$variance
  sigma <- check_number(sigma %||% sqrt(variance), "sigma", 0)
  parts <- ridge_svd(fit, input)
  # Each coefficient is a combination of the standardised ones. The data says nothing of its part outside their span.
  inside <- parts$back(parts$v)
  lengths <- c(sum((parts$centre / fit$scales)^2), 1 / fit$scales^2)
  outside <- lengths - rowSums(inside^2)
  variances <- drop(inside^2 %*% (1 / (parts$d^2 + s))) + ifelse(outside > 1e-10 * lengths, outside / s, 0)
  variances[1] <- variances[1] + 1 / fit$origin$mass
  models <- scaled_ridge_models(fit)
  estimates <- c(models$a0, as.vector(models$beta))
  reach <- stats::qt((1 + level) / 2, df) * sigma * sqrt(variances)
  limits <- interval_matrix(estimates - reach, estimates + reach, c("(Intercept)", input$labels), level)
  if (fit$Inter == 0) limits <- limits[-1, , drop = FALSE]
  if (!is.null(parm)) limits <- limits[ordered_columns(parm, "parm", list(labels = rownames(limits))), , drop = FALSE]
  structure(limits, lambda = s, class = c("lariat_posterior", class(limits)))
}

#' @export
print.lariat_posterior <- function(x, ...) {
  check_print_dots(...)
  print_note(
    c(
      "Posterior intervals, not confidence intervals.",
      "Each standardised coefficient has a normal prior with mean 0 and variance sigma^2 / %.4g."
    ),
    attr(x, "lambda")
  )
  print(x[, , drop = FALSE], ...)
  invisible(x)
}

# The singular value decomposition of the standardised, weighted columns. back() takes their coefficients to the
# intercept and slopes of the data, but for the mean of y.
ridge_svd <- function(fit, input) {
  centre <- if (fit$Inter == 1) fit$xm else 0 * fit$scales
  parts <- svd(t((t(input$x) - centre) / fit$scales) * sqrt(row_weights(input)))
  kept <- seq_len(fit$rank)
  list(
    u = parts$u[, kept, drop = FALSE], d = parts$d[kept], v = parts$v[, kept, drop = FALSE], centre = centre,
    back = function(beta) rbind(-(centre / fit$scales) %*% beta, beta / fit$scales)
  )
}

# The moments of the coefficients of one `model` as each row is left out, from Sherman and Morrison's formula.
ridge_left_out <- function(fit, input, model) {
  parts <- ridge_svd(fit, input)
  own <- scaled_ridge_models(fit, model)
  weights <- row_weights(input)
  share <- fit$Inter * weights / sum(weights)
  gains <- parts$d / (parts$d^2 + own$lambda)
  leverages <- drop(parts$u^2 %*% (parts$d * gains)) + share
  errors <- (net_response(input) - drop(linear_predictor(input$x, own))) / positive(1 - leverages)
  changes <- t(parts$back(parts$v %*% (gains * t(parts$u)))) * sqrt(weights)
  changes[, 1] <- changes[, 1] + share
  left_out_moments(c(own$a0, as.vector(own$beta)), (changes * errors)[weights > 0, , drop = FALSE])
}
