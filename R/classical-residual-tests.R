# The tests of diagnose().

# `basis` is orthonormal and spans the weighted columns.
residual_tests <- function(residuals, basis, x) {
  n <- length(residuals)
  squares <- residuals^2 - mean(residuals^2)
  auxiliary <- qr(scale(x, scale = FALSE))
  explained <- n * sum(qr.qty(auxiliary, squares)[seq_len(auxiliary$rank)]^2) / sum(squares^2)
  lagged <- c(0, residuals[-n])
  lagged <- lagged - drop(basis %*% crossprod(basis, lagged))
  serial <- n * sum(lagged * residuals)^2 / sum(lagged^2) / sum(residuals^2)
  ratio <- sum(diff(residuals)^2) / sum(residuals^2)
  runs <- runs_statistic(residuals)
  data.frame(
    test = c("Breusch-Pagan", "Durbin-Watson", "Breusch-Godfrey", "Runs"),
    statistic = c(explained, ratio, serial, runs),
    p.value = c(
      if (auxiliary$rank > 0) stats::pchisq(explained, auxiliary$rank, lower.tail = FALSE) else NA,
      durbin_watson_p(ratio, basis),
      stats::pchisq(serial, 1, lower.tail = FALSE), 2 * stats::pnorm(-abs(runs))
    )
  )
}

# The statistic is a ratio of quadratic forms, whose distribution Imhof (1961) gives as an integral.
durbin_watson_p <- function(ratio, basis) {
  n <- nrow(basis)
  df <- n - ncol(basis)
  if (n < 100) {
    rest <- qr.Q(qr(basis), complete = TRUE)[, -seq_len(ncol(basis)), drop = FALSE]
    roots <- svd(diff(rest), 0, 0)$d^2 - ratio
    integrand <- function(u) sin(colSums(atan(roots %o% u)) / 2) / (u * exp(colSums(log1p((roots %o% u)^2)) / 4))
    area <- stats::integrate(integrand, 0, Inf, rel.tol = 1e-12, subdivisions = 2000, stop.on.error = FALSE)$value
    return(min(max(0.5 - area / pi, 0), 1))
  }
  steps <- diff(basis)
  inner <- crossprod(steps)
  mean <- (2 * (n - 1) - sum(diag(inner))) / df
  squares <- 6 * n - 8 - 2 * sum(diff(rbind(0, steps, 0))^2) + sum(inner^2)
  stats::pnorm(ratio, mean, sqrt(2 * (squares - df * mean^2) / (df * (df + 2))))
}

runs_statistic <- function(residuals) {
  signs <- sign(residuals[residuals != 0])
  n <- length(signs)
  mixed <- 2 * as.double(sum(signs > 0)) * sum(signs < 0)
  (sum(diff(signs) != 0) - mixed / n) / sqrt(mixed * (mixed - n) / (n^2 * (n - 1)))
}

normality_tests <- function(residuals) {
  n <- length(residuals)
  z <- (residuals - mean(residuals)) / sqrt(mean((residuals - mean(residuals))^2))
  shapiro <- if (n <= 5000 && !anyNA(z)) stats::shapiro.test(z) else list(statistic = NA, p.value = NA)
  by_moments <- c(
    n / 6 * (mean(z^3)^2 + (mean(z^4) - 3)^2 / 4),
    if (n >= 8) skewness_score(mean(z^3), n)^2 + kurtosis_score(mean(z^4), n)^2 else NA
  )
  data.frame(
    test = c("Shapiro-Wilk", "Jarque-Bera", "Omnibus"), statistic = unname(c(shapiro$statistic, by_moments)),
    p.value = c(shapiro$p.value, stats::pchisq(by_moments, 2, lower.tail = FALSE))
  )
}

# These two are nearly standard normal for n normal values (D'Agostino, Belanger and D'Agostino 1990).
skewness_score <- function(skewness, n) {
  standardised <- skewness * sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
  kurtosis <- 3 * (n^2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
  w2 <- sqrt(2 * (kurtosis - 1)) - 1
  asinh(standardised * sqrt((w2 - 1) / 2)) / sqrt(log(w2) / 2)
}

kurtosis_score <- function(kurtosis, n) {
  variance <- 24 * n * (n - 2) * (n - 3) / ((n + 1)^2 * (n + 3) * (n + 5))
  standardised <- (kurtosis - 3 * (n - 1) / (n + 1)) / sqrt(variance)
  skewness <- 6 * (n^2 - 5 * n + 2) / ((n + 7) * (n + 9)) * sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
  a <- 6 + 8 / skewness * (2 / skewness + sqrt(1 + 4 / skewness^2))
  ratio <- (1 - 2 / a) / (1 + standardised * sqrt(2 / (a - 4)))
  (1 - 2 / (9 * a) - sign(ratio) * abs(ratio)^(1 / 3)) / sqrt(2 / (9 * a))
}

# `residuals` are Pearson's. The link is tested by the score of the squared linear predictor (Pregibon 1980).
glm_tests <- function(fit, used, residuals, basis) {
  squares <- (sqrt(fit$weights) * (fit$linear.predictors - (fit$offset %||% 0))^2)[used]
  rest <- squares - drop(basis %*% crossprod(basis, squares))
  is_known <- error_df(fit) == Inf
  pearson <- sum(residuals^2)
  link <- if (sum(rest^2) > 1e-14 * sum(squares^2)) sum(rest * residuals)^2 / sum(rest^2) else NA
  if (!is_known) link <- link / (pearson / fit$df.residual)
  # Single trials cannot vary more than their mean allows.
  has_counts <- is_known && !(fit$family$family == "binomial" && all(fit$prior.weights <= 1))
  runs <- runs_statistic(residuals)
  data.frame(
    test = c("Link", "Dispersion", "Runs"), statistic = c(link, pearson, runs),
    p.value = c(
      stats::pchisq(c(link, pearson), c(1, fit$df.residual), lower.tail = FALSE), 2 * stats::pnorm(-abs(runs))
    )
  )[c(TRUE, has_counts, TRUE), ]
}

usual_powers <- c(
  `the inverse square` = -2, `the inverse` = -1, `the inverse square root` = -0.5, `the logarithm` = 0,
  `the cube root` = 1 / 3, `the square root` = 0.5, `no transformation` = 1, `the square` = 2
)

# No one transforms by a power beyond this.
largest_power <- 5

# Maximises the profile likelihood of the power. An end of the interval beyond the search is infinite.
box_cox <- function(y, weights, basis) {
  if (min(y) <= 1e-12 * max(y)) {
    return(NULL)
  }
  centre <- mean(log(y))
  # The transformation has a constant term, which only a model without an intercept does not absorb.
  lacks_one <- sum(crossprod(basis, sqrt(weights))^2) < (1 - 1e-10) * sum(weights)
  deviance <- function(power) {
    z <- if (power == 0) log(y) else (expm1(power * (log(y) - centre)) - expm1(-power * centre) * lacks_one) / power
    z <- sqrt(weights) * z
    length(y) * log(sum((z - basis %*% crossprod(basis, z))^2))
  }
  best <- stats::optimize(deviance, c(-largest_power, largest_power), tol = 1e-8)
  excess <- function(power) deviance(power) - best$objective - stats::qchisq(0.95, 1)
  limit <- function(end) {
    if (excess(end) > 0) stats::uniroot(excess, sort(c(best$minimum, end)), tol = 1e-8)$root else end * Inf
  }
  list(
    estimate = best$minimum, conf.low = limit(-largest_power), conf.high = limit(largest_power),
    transformation = names(which.min(abs(usual_powers - best$minimum)))
  )
}
