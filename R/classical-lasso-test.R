#' Test whether any predictor matters, with the lasso
#'
#' `lasso_test()` rejects the hypothesis that every slope is 0 if the lasso, or the group lasso, selects
#' something at the threshold of [lambda_quantile()]. `lasso_power()` gives its exact power for `p`
#' orthonormal predictors and errors of known unit variance.
#'
#' `"max"` looks at the largest product of the response with a predictor of unit length, and is the more
#' powerful when few predictors matter. `"l2"` looks at the length of the fitted values, and is the more
#' powerful when many do. With `sigma` estimated, it is the F test.
#'
#' With `group`, each group is first made orthonormal, and `"l2"` takes the longest of the groups' fits.
#' If least squares leaves no residuals to estimate `sigma` from, the statistic is divided by the length
#' of the centred response. P-values are simulated, following [set.seed()], unless there is one block.
#'
#' @inheritParams sbite
#' @param group Vector with a label for each column, or `NULL`.
#' @param norm Character string, `"max"` or `"l2"`.
#' @param sigma Positive number, the standard deviation of the errors, or `NULL` to estimate it.
#' @param m Numeric vector of effects, in standard errors.
#' @param p Whole number of predictors.
#' @param alpha Number between 0 and 1, the level.
#' @param alternative Character string: `"dense"` if every coefficient is `m`, or `"sparse"` if one is.
#' @return `lasso_test()` returns an object of class `htest`, and `lasso_power()` a numeric vector.
#' @references Sardy, S. (2012). Smooth blockwise iterative thresholding: a smooth fixed point estimator based on the
#'   likelihood's block gradient. *Journal of the American Statistical Association* 107(498), 800-813.
#' @seealso [linear_test()] tests chosen coefficients, and [inference()] each one. `vignette("checking", "lariat")`
#'   compares the power of the tests.
#' @examples
#' set.seed(1)
#' lasso_test(Infant.Mortality ~ ., data = swiss)
#' lasso_power(3, p = 20, norm = "max", alternative = "sparse")
#' lasso_power(3, p = 20, norm = "l2", alternative = "sparse")
#' @export
lasso_test <- function(x, y, group = NULL, norm = c("max", "l2"), sigma = NULL, ..., draws = 10000, weights = NULL,
                       offset = NULL, formula, data, subset, na.action) {
  check_no_dots(...)
  norm <- check_choice(norm, "norm")
  call <- match.call()
  input <- capture_input(environment(), parent.frame())
  input <- subset_input(input, row_weights(input) > 0)
  intercept <- resolve_intercept(TRUE, input)
  check_varying_response(input, intercept)
  group <- group %||% if (norm == "max") seq_len(ncol(input$x)) else rep(1, ncol(input$x))
  blocks <- orthonormal_blocks(input, list(groups = resolve_groups(group, input), intercept = intercept))
  if (norm == "max") blocks[c("block", "starts")] <- list(seq_along(blocks$block), seq_len(ncol(blocks$z) + 1))
  largest <- sqrt(max(rowsum(crossprod(blocks$z, blocks$y)^2, blocks$block)))
  result <- if (is.null(sigma)) {
    studentised_test(blocks, largest, if (intercept) sqrt(row_weights(input)), draws)
  } else {
    pivotal_test(blocks, largest / check_number(sigma, "sigma", lower = 1e-300), Inf, draws)
  }
  shown <- as.list(call)[intersect(c("x", "formula", if (is.null(input$blueprint$formula)) "y"), names(call))]
  structure(c(result, list(
    method = sprintf("Lasso test of no effect (%s norm, sigma %s)", norm, if (is.null(sigma)) "estimated" else "known"),
    alternative = "some slope is not 0", data.name = paste(vapply(shown, deparse, "", nlines = 1), collapse = " and ")
  )), class = "htest")
}

# `df` is that of the estimate of sigma.
pivotal_test <- function(blocks, statistic, df, draws) {
  size <- ncol(blocks$z)
  p <- if (length(blocks$starts) == 2) {
    stats::pf(statistic^2 / size, size, df, lower.tail = FALSE)
  } else {
    simulated_p(statistic, null_maxima(blocks, draws) / if (is.finite(df)) sqrt(stats::rchisq(draws, df) / df) else 1)
  }
  list(statistic = c(lambda = statistic), parameter = c(columns = size, df = if (is.finite(df)) df), p.value = p)
}

# `constant` is the weighted column of the intercept, or NULL.
studentised_test <- function(blocks, largest, constant, draws) {
  if (!is.null(constant)) {
    rotation <- qr(constant)
    blocks[c("z", "y")] <- list(qr.qty(rotation, blocks$z)[-1, , drop = FALSE], qr.qty(rotation, blocks$y)[-1])
  }
  full <- if (ncol(blocks$z) < nrow(blocks$z)) qr(blocks$z)
  if (!is.null(full)) {
    df <- nrow(blocks$z) - full$rank
    return(pivotal_test(blocks, largest / sqrt(sum(qr.resid(full, blocks$y)^2) / df), df, draws))
  }
  if (length(blocks$starts) == 2) {
    fail("The predictors fit any response exactly, so give `sigma` or use `norm = \"max\"`.")
  }
  statistic <- largest / sqrt(sum(blocks$y^2))
  list(
    statistic = c(correlation = statistic), parameter = c(columns = ncol(blocks$z)),
    p.value = simulated_p(statistic, null_maxima(blocks, draws, on_sphere = TRUE))
  )
}

#' @rdname lasso_test
#' @export
lasso_power <- function(m, p, alpha = 0.05, norm = c("max", "l2"), alternative = c("dense", "sparse")) {
  m <- check_number(m, "m", several = TRUE)
  check_number(p, "p", lower = 1, whole = TRUE)
  affected <- if (check_choice(alternative, "alternative") == "dense") p else 1
  if (check_choice(norm, "norm") == "l2") {
    threshold <- stats::qchisq(check_probability(alpha, "alpha"), p, lower.tail = FALSE)
    return(stats::pchisq(threshold, p, affected * m^2, lower.tail = FALSE))
  }
  # The logarithm of the chance that one null coefficient stays below the threshold.
  quiet <- log1p(-check_probability(alpha, "alpha")) / p
  threshold <- stats::qnorm(-expm1(quiet) / 2, lower.tail = FALSE)
  -expm1(affected * log1p(-stats::pnorm(m - threshold) - stats::pnorm(-m - threshold)) + (p - affected) * quiet)
}
