# Inference given the lasso's selection (Lee, Sun, Sun and Taylor 2016), for inference().

conditional_lasso <- function(lasso, s, wanted, level, sigma) {
  model <- lasso_at(lasso, s %||% "lambda.1se")
  active <- which(model$beta != 0)
  is_chosen <- !is.numeric(s) || s %in% lasso$cv_lambdas
  found <- list(columns = intersect(active, wanted), p.value = numeric(), lambda = model$lambda, notes = c(
    if (is_chosen) "Lambda was chosen from the data, which this method ignores, so these are approximate.",
    if (is.null(sigma)) "Sigma was estimated, and is treated as known.",
    if (length(active) == 0) "The lasso selects no variable at this lambda."
  ))
  if (length(found$columns) == 0) {
    return(found)
  }
  found$sigma <- lasso_noise(lasso, sigma)$sigma
  working <- working_model(lasso, model, active)
  decomposition <- qr(working$z, tol = 1e-10)
  if (decomposition$rank < length(active)) fail("The selected columns are collinear. Give a larger `s`.")
  covariance <- chol2inv(qr.R(decomposition)) / tcrossprod(working$lengths)
  estimates <- model$beta[active] + qr.coef(decomposition, working$scores) / working$lengths
  has_sign <- lasso$path$settings$factors[active] > 0 & model$lambda > 0
  rows <- vapply(match(found$columns, active), function(j) {
    se <- found$sigma * sqrt(covariance[j, j])
    # Each lasso coefficient moves at a fixed rate with this estimate, and must not reach 0.
    room <- (-model$beta[active] / covariance[, j] * covariance[j, j] / se)[has_sign]
    test <- truncated_normal_test(estimates[j] / se, min(-room[room < 0], Inf), min(room[room > 0], Inf), level)
    c(estimates[j], se, se * test$limits, test$p.value)
  }, numeric(5))
  replace(found, inference_columns[1:5], split(rows, row(rows)))
}

# The p-value for a mean of 0, and the `limits` for the mean, from one draw `x` of a normal with variance 1 that
# is confined to [x - below, x + above].
truncated_normal_test <- function(x, below, above, level) {
  # The log odds of a smaller draw, when x is z above the mean. They increase with z.
  log_odds <- function(z) log_normal_mass(-z, below) - log_normal_mass(z, above)
  distance <- function(odds) {
    sinh(stats::uniroot(function(u) log_odds(sinh(u)) - odds, c(-2, 2), extendInt = "upX", tol = 1e-12)$root)
  }
  odds <- stats::qlogis((1 + level) / 2)
  list(p.value = 2 * stats::plogis(-abs(log_odds(x))), limits = x - c(distance(odds), distance(-odds)))
}

# The log of the normal probability from z to z + width, over the density at z. It stays accurate where both underflow.
log_normal_mass <- function(z, width) {
  if (width == Inf) {
    return(log_mills_ratio(z))
  }
  fall <- width * (z + width / 2)
  if (fall < 0) {
    return(log_normal_mass(-(z + width), width) - fall)
  }
  # Over so short a range the log density is a straight line, and the difference below would be lost to rounding.
  if (width < 1e-5) {
    return(log(width) + if (fall > 0) log(-expm1(-fall) / fall) else 0)
  }
  log_mills_ratio(z) + log(-expm1(log_mills_ratio(z + width) - log_mills_ratio(z) - fall))
}

# The upper tail over the density. From 100 on, three terms of its series are more accurate than the difference.
log_mills_ratio <- function(z) {
  if (z > 100) {
    return(log1p(3 / z^4 - 1 / z^2) - log(z))
  }
  stats::pnorm(z, lower.tail = FALSE, log.p = TRUE) - stats::dnorm(z, log = TRUE)
}
