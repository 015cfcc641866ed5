# The debiased lasso, for inference().

# The weighted columns are held as a dense matrix, which this keeps within 2 GB.
most_debiased_entries <- 2.5e8
# In multiply-adds, roughly. This many take about ten minutes on two cores.
most_debiased_work <- 1e13
# About this share of n columns enter each column's lasso. More would lengthen the intervals, and fewer leave more bias.
# inst/simulation/coverage.R measures the result.
nodewise_support <- 0.4

# `errors` comes from choose_errors().
debiased_lasso <- function(lasso, s, wanted, level, sigma, errors) {
  linear <- is_linear(lasso$family)
  # Forced columns that are not tested are projected out, so that they can stay sparse.
  forced <- which(lasso$path$settings$factors == 0)
  lasso$absorbed <- if (!lasso$family$survival) setdiff(forced, wanted)
  check_debiased_size(lasso, length(wanted))
  pilot <- lasso_at(lasso, s %||% if (linear) "lambda.1se" else "lambda.min")
  if (linear) pilot <- refitted_pilot(lasso, pilot)
  working <- working_model(lasso, pilot, setdiff(which(is.finite(lasso$path$settings$factors)), lasso$absorbed))
  noise <- if (linear) lasso_noise(lasso, sigma) else pearson_noise(lasso, pilot, working)
  tested <- intersect(wanted, working$columns)
  own <- match(tested, working$columns)
  share <- if (has_few_columns(lasso)) 0 else nodewise_share(free_rows(lasso), length(working$columns))
  free <- which(working$columns %in% forced)
  directions <- core_nodewise(working$z, own, free, share, working$x, runtime_settings())$combinations
  curved <- working$curve(directions)
  overlap <- positive(colSums(curved * working$x[, own, drop = FALSE])) * working$lengths[own]
  estimate <- pilot$beta[tested] + colSums(directions * working$scores) / overlap
  usual <- list(variance = noise$sigma^2 * colSums(directions * curved), df = noise$df)
  used <- debiased_variances(usual, lasso, pilot, working, directions, errors, lasso$input$labels[tested])
  at <- match(wanted, tested)
  estimate <- estimate[at]
  se <- (sqrt(used$variance) / overlap)[at]
  reach <- stats::qt((1 + level) / 2, used$df) * se
  list(
    columns = wanted, estimate = estimate, std.error = se, conf.low = estimate - reach, conf.high = estimate + reach,
    p.value = 2 * stats::pt(-abs(estimate / se), used$df), lambda = pilot$lambda,
    sigma = if (linear && errors$kind == "model") noise$sigma,
    notes = c(describe_errors(errors, lasso$family), if (anyNA(se)) {
      sprintf("No estimate for %s: constant, excluded or a combination of others.", counted(sum(is.na(se)), "column"))
    })
  )
}

check_debiased_size <- function(lasso, tests) {
  n <- used_rows(lasso$input)
  p <- ncol(lasso$input$x) - length(lasso$absorbed)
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
  is_in <- pilot$beta != 0
  if (!any(is_in) || sum(is_in) - length(lasso$absorbed) > free_rows(lasso) / 2) {
    return(pilot)
  }
  refit <- unpenalised_fit(lasso$path$settings, lasso$input, is_in)
  replace(pilot, c("a0", "beta"), list(refit$intercept, replace(0 * pilot$beta, refit$rows + 1, refit$values)))
}

pearson_noise <- function(lasso, pilot, working) {
  if (!has_free_dispersion(lasso$family)) {
    return(list(sigma = 1, df = Inf))
  }
  df <- length(working$scores) - sum(pilot$beta != 0) - has_intercept(lasso$path)
  if (df < 1) fail("The fit leaves no residuals from which to estimate the dispersion. Give a larger `s`.")
  list(sigma = sqrt(sum(working$scores^2) / df), df = df)
}

has_free_dispersion <- function(family) !family$survival && !family$glm$family[1] %in% c("binomial", "poisson")

# The correlation with a residual that `nodewise_support * n` of p independent columns would exceed.
nodewise_share <- function(n, p) stats::qnorm(min(nodewise_support * n / p, 2 / 3) / 2, lower.tail = FALSE) / sqrt(n)
