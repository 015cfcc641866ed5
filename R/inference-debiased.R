# The debiased lasso, for inference().

# The weighted columns are held as a dense matrix, which this keeps within 2 GB.
most_debiased_entries <- 2.5e8
# In multiply-adds, roughly. This many take about ten minutes on two cores.
most_debiased_work <- 1e13
# About this share of n columns enter each column's lasso. More would lengthen the intervals, and fewer leave more bias.
# inst/simulation/coverage.R measures the result.
nodewise_support <- 0.4

debiased_lasso <- function(lasso, s, wanted, level, sigma) {
  linear <- is_linear(lasso$family)
  check_debiased_size(lasso, length(wanted))
  pilot <- lasso_at(lasso, s %||% if (linear) "lambda.1se" else "lambda.min")
  if (linear) pilot <- refitted_pilot(lasso, pilot)
  working <- working_model(lasso, pilot)
  noise <- if (linear) lasso_noise(lasso, sigma) else pearson_noise(lasso, pilot, working)
  usable <- which(working$spread > 0 & is.finite(lasso$path$settings$factors))
  tested <- intersect(wanted, usable)
  found <- nodewise(lasso, working$z[, usable, drop = FALSE], match(tested, usable), working$residuals)
  at <- match(wanted, tested)
  overlap <- positive(found$overlap[at]) * working$lengths[wanted]
  estimate <- pilot$beta[wanted] + found$products[at] / overlap
  se <- noise$sigma * found$length[at] / overlap
  reach <- stats::qt((1 + level) / 2, noise$df) * se
  list(
    columns = wanted, estimate = estimate, std.error = se, conf.low = estimate - reach, conf.high = estimate + reach,
    p.value = 2 * stats::pt(-abs(estimate / se), noise$df), lambda = pilot$lambda, sigma = if (linear) noise$sigma,
    notes = if (anyNA(se)) {
      sprintf("No estimate for %s: constant, excluded or a combination of others.", counted(sum(is.na(se)), "column"))
    }
  )
}

check_debiased_size <- function(lasso, tests) {
  n <- used_rows(lasso$input)
  p <- ncol(lasso$input$x)
  if (as.double(nrow(lasso$input$x)) * p > most_debiased_entries) {
    fail("The debiased lasso needs `x` as a dense matrix, and %d x %d is too large. Use `method = \"split\"`.", n, p)
  }
  support <- nodewise_support * min(n, p)
  # A lasso takes about ten passes over the columns, and as many factorisations of its support.
  each <- if (has_few_columns(lasso)) 3 * p^2 else 10 * (as.double(n) * p + support^3)
  if (tests * each > most_debiased_work) {
    fail(
      "Debiasing %d columns of %d rows would take too long. Name up to %.0f of them as `terms`.", tests, n,
      max(floor(most_debiased_work / each), 1)
    )
  }
}

# Least squares on the selected columns, unless they are so many that it would fit the noise.
refitted_pilot <- function(lasso, pilot) {
  columns <- which(pilot$beta != 0)
  if (length(columns) > used_rows(lasso$input) / 2) {
    return(pilot)
  }
  input <- lasso$input
  input$x <- as.matrix(input$x[, columns, drop = FALSE])
  refit <- fit_columns(input, seq_along(columns), has_intercept(lasso$path), NULL)
  pilot$beta[columns] <- as.vector(refit$beta)
  replace(pilot, "a0", refit$a0)
}

# The weighted least-squares problem of a Newton step from the `pilot`: its `residuals`, and its columns `z` after they
# have been centred and divided by their `lengths`.
working_model <- function(lasso, pilot) {
  input <- lasso$input
  glm <- lasso$family$glm
  data <- observed(input, lasso$family)
  eta <- as.vector(input$x %*% pilot$beta) + pilot$a0 + as.vector(input$offset %||% 0)
  eta <- without_unused(eta, data$weights)
  mu <- glm$linkinv(eta)
  weights <- data$weights * glm$mu.eta(eta)^2 / glm$variance(mu)
  residuals <- (plain_response(data$y, lasso$family) - mu) / glm$mu.eta(eta)
  rows <- which(data$weights > 0)
  centred <- has_intercept(lasso$path)
  moments <- core_spreads(input$x, weights / sum(weights), runtime_settings())
  spread <- if (centred) moments$x_spread else sqrt(moments$x_spread^2 + moments$x_mean^2)
  lengths <- spread * sqrt(sum(weights))
  z <- (t(as.matrix(input$x[rows, , drop = FALSE])) - centred * moments$x_mean) / replace(lengths, lengths == 0, 1)
  roots <- sqrt(weights[rows])
  list(z = t(z) * roots, residuals = residuals[rows] * roots, spread = spread, lengths = lengths)
}

pearson_noise <- function(lasso, pilot, working) {
  if (lasso$family$glm$family[1] %in% c("binomial", "poisson")) {
    return(list(sigma = 1, df = Inf))
  }
  df <- length(working$residuals) - sum(pilot$beta != 0) - has_intercept(lasso$path)
  if (df < 1) fail("The fit leaves no residuals from which to estimate the dispersion. Give a larger `s`.")
  list(sigma = sqrt(sum(working$residuals^2) / df), df = df)
}

# The residual of each `wanted` column of z on the others, and its product with `residuals`.
nodewise <- function(lasso, z, wanted, residuals) {
  share <- if (has_few_columns(lasso)) 0 else nodewise_share(nrow(z), ncol(z))
  core_nodewise(z, wanted, share, cbind(residuals), runtime_settings())
}

# The correlation with a residual that `nodewise_support * n` of p independent columns would exceed.
nodewise_share <- function(n, p) stats::qnorm(min(nodewise_support * n / p, 2 / 3) / 2, lower.tail = FALSE) / sqrt(n)
