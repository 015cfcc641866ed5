# Standard errors that allow for unequal variances or for clusters: the sandwich estimates of White (1980), and of Liang
# and Zeger (1986).

# The `kind` of errors, which is "model", "robust" or "cluster", and the `clusters` of the rows of the input.
choose_errors <- function(vcov, clusters, input, method) {
  if (!is.null(vcov)) vcov <- check_choice(vcov, "vcov", c("model", "robust"))
  if (identical(vcov, "model") && !is.null(clusters)) fail("`cluster` needs robust errors, so leave out `vcov`.")
  is_asked <- identical(vcov, "robust") || !is.null(clusters)
  blocks <- is.null(clusters) && is_in_time(dependence_of(input))
  own <- dependence_of(in_blocks(input))$groups
  # A Cox model's strata are already allowed for.
  is_strata <- !is.null(input$strata) && identical(own, match(input$strata, unique(input$strata)))
  if (!identical(vcov, "model") && !is_strata) clusters <- clusters %||% own
  if (method == "conditional") {
    if (is_asked) refuse("`method = \"conditional\"` needs independent errors of one variance. Use \"debiased\".")
    if (!is.null(clusters)) warn("The fit's rows are not independent, which `method = \"conditional\"` assumes.")
  }
  if (is.null(clusters)) {
    return(list(kind = if (is_asked) "robust" else "model", is_default = is.null(vcov)))
  }
  size <- length(unique(clusters[row_weights(input) > 0]))
  if (size < 2) fail("`cluster` must have at least 2 labels.")
  list(kind = "cluster", clusters = clusters, size = size, blocks = blocks)
}

describe_errors <- function(errors, family) {
  switch(errors$kind,
    model = sprintf(
      "The standard errors also assume independent rows with %s; see `vcov` and `cluster`.",
      if (is_linear(family)) "equal variances" else "the model's variances"
    ),
    robust = "The standard errors are robust to unequal variances, but assume independent rows.",
    cluster = sprintf(
      "The standard errors are robust to unequal variances, and to dependence within %s.",
      if (errors$blocks) paste(errors$size, "blocks of neighbouring rows") else counted(errors$size, "cluster")
    )
  )
}

# The `variance` of the slope along each of the `directions`, and its degrees of freedom `df`. Residuals are smaller
# than errors by what the fit has used up, which the corrections of sandwich's "HC1" allow for.
debiased_variances <- function(usual, lasso, pilot, working, directions, errors, labels) {
  n <- length(working$rows)
  fitted <- if (has_few_columns(lasso)) c(working$columns, lasso$absorbed) else which(pilot$beta != 0)
  # A Cox model's own sandwich has no correction.
  used <- if (lasso$family$survival && has_few_columns(lasso)) 0 else length(fitted) + has_intercept(lasso$path)
  if (errors$kind == "model") {
    if (errors$is_default && used < n) warn_if_not_robust(usual, lasso, working, directions, n / (n - used), labels)
    return(usual)
  }
  if (used >= n) fail("The fit leaves no residuals from which to estimate robust errors. Give a larger `s`.")
  influence <- working$influence(directions)
  if (errors$kind == "robust") {
    inflation <- n / (n - used)
    if (!is_linear(lasso$family) && !lasso$family$survival) inflation <- leverage_inflation(lasso, working, fitted)
    return(list(variance = colSums(influence^2 * inflation), df = if (is.finite(usual$df)) n - used else Inf))
  }
  clusters <- errors$clusters[working$rows]
  used <- max(used - count_nested(lasso$input$x[working$rows, lasso$absorbed, drop = FALSE], clusters), 1)
  correction <- errors$size / (errors$size - 1) * (n - 1) / (n - used)
  list(variance = colSums(rowsum(influence, clusters)^2) * correction, df = errors$size - 1)
}

# The weights of a generalised linear model can put the fit close to a few rows, so each row's squared residual is
# enlarged by its own leverage (MacKinnon and White 1985). The bound keeps a row that is fitted exactly finite.
leverage_inflation <- function(lasso, working, fitted, most_leverage = 0.99) {
  n <- length(working$rows)
  x <- working$x[, working$columns %in% fitted, drop = FALSE]
  leverage <- stats::hat(x, intercept = FALSE) + has_intercept(lasso$path) * working$weights / sum(working$weights)
  n / (n - length(lasso$absorbed)) / (1 - pmin(leverage, most_leverage))^2
}

# How many columns are zero outside one cluster. Such effects take nothing from the sums within clusters.
count_nested <- function(x, clusters) {
  if (ncol(x) == 0) 0 else sum(vapply(nonzero_rows(as_sparse_columns(x)), function(rows) {
    all(clusters[rows] == clusters[rows[1]])
  }, NA))
}

# The two standard errors clearly disagree if one is this many times the other, which takes a 95% interval below 88%,
# and if chance would do that in at most this share of data sets.
clear_error_ratio <- 1.25
false_alarm_rate <- 0.002

# The robust variance is a weighted sum of squared residuals, so its ratio to the usual one is taken as a scaled
# chi-squared variable (Satterthwaite 1946).
warn_if_not_robust <- function(usual, lasso, working, directions, correction, labels) {
  squares <- working$influence(directions)^2
  robust <- colSums(squares) * correction
  residuals <- working[["residuals"]]
  expected <- usual$variance
  if (has_free_dispersion(lasso$family)) expected <- colSums(directions^2) * mean(residuals^2) * correction
  df <- if (is.null(residuals)) {
    2 * colSums(squares)^2 / colSums(squares^2)
  } else {
    2 * colSums(directions^2)^2 / colSums(directions^4) / max(mean(residuals^4) / mean(residuals^2)^2 - 1, 2)
  }
  chance <- function(lower) stats::pchisq(df * robust / expected, df, lower.tail = lower) * 2 * length(robust)
  ratio <- sqrt(robust / usual$variance)
  # A pilot with many columns may have fitted some of the noise, so small residuals are then no evidence.
  differs <- which(
    ratio > clear_error_ratio & chance(FALSE) < false_alarm_rate |
      has_few_columns(lasso) & ratio < 1 / clear_error_ratio & chance(TRUE) < false_alarm_rate
  )
  if (length(differs) > 0) {
    worst <- differs[which.max(abs(log(ratio[differs])))]
    warn(
      c(
        "The data contradicts the variances that these standard errors assume: the robust error of `%s` is %.2g times",
        "as large. Use `vcov = \"robust\"`, or `cluster` if rows come in groups."
      ),
      labels[worst], ratio[worst], kind = "variance"
    )
  }
}
