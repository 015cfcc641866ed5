#' Fused lasso
#'
#' For predictors in a meaningful order, such as wavelengths or positions on a chromosome. The
#' coefficients minimise `RSS / (2 * n) + lambda1 * sum(abs(b)) + lambda2 * sum(abs(diff(b)))`, and so
#' come in runs of equal values, some of them zero. A constant column takes its neighbours' value.
#'
#' With no `x`, each value of `y` has a coefficient of its own and there is no intercept. That
#' denoises a signal, in time proportional to its length. Its `lambda1` is 0 unless it is given.
#'
#' @inheritParams glmnet
#' @param x Numeric matrix or data frame of predictors, or a formula. Leave it out to denoise `y`. For `plot()`, a fit
#'   from `fused_lasso()`.
#' @param y Numeric vector, the response.
#' @param lambda1,lambda2 Numeric vectors of non-negative penalties, or `NULL` for a grid. Every pair
#'   is fitted.
#' @param nlambda Whole number, the length of a generated grid for `lambda2`. That for `lambda1` has 6.
#' @param ... Not used. For `plot()`, graphical arguments.
#' @param s Numeric pair `c(lambda1, lambda2)`, the model to draw. By default that with the lowest GCV.
#' @return A list of class `c("lariat_fused", "lariat_grid")`. For each model it has `lambda1`,
#'   `lambda2`, the intercept `a0`, a column of the sparse matrix `beta`, the number `df` of non-zero
#'   runs, the `deviance`, and the violation `kkt` as a fraction of `lambda1 + lambda2`.
#' @references Tibshirani, R., Saunders, M., Rosset, S., Zhu, J. and Knight, K. (2005). Sparsity and smoothness via the
#'   fused lasso. *Journal of the Royal Statistical Society B* 67(1), 91-108.
#' @seealso [variant-methods] for the methods.
#' @examples
#' flow <- fused_lasso(y = Nile, lambda2 = 10)
#' plot(flow)
#'
#' set.seed(1)
#' x <- matrix(rnorm(2000), 50)
#' y <- rowSums(x[, 11:20]) + rnorm(50)
#' fit <- fused_lasso(x, y, nlambda = 8)
#' cv <- cross_validate(fit, 5)
#' plot(fit, s = cv$models[cv$best, ])
#' @export
fused_lasso <- function(x, y, lambda1 = NULL, lambda2 = NULL, ..., nlambda = 20, standardize = FALSE, intercept = TRUE,
                        weights = NULL, offset = NULL, formula, data, subset, na.action) {
  check_no_dots(...)
  warn_unused_size(nlambda, fused_lasso, lambda2, "lambda2")
  call <- match.call()
  if (missing(formula) && (missing(x) || is.null(x) || missing(y) && is.numeric(x) && NCOL(x) == 1)) {
    if (!is.null(weights) || !is.null(offset)) fail("Denoising a signal takes no `weights` or `offset`.")
    if (missing(y) && missing(x)) fail("`y` is missing. Give a signal, or `x` and `y`.")
    warn_unused(list(standardize = standardize), fused_lasso, standardize = "on a signal")
    return(denoise_signal(signal_input(if (missing(y)) x else y), lambda1 %||% 0, lambda2, nlambda, call))
  }
  input <- capture_input(environment(), parent.frame())
  settings <- list(
    title = "Fused lasso", standardize = check_flag(standardize, "standardize"),
    intercept = resolve_intercept(intercept, input)
  )
  scaled <- scaled_columns(input, settings$intercept, settings$standardize)
  total <- rowSums(scaled$z)
  fused_residual <- scaled$y - total * sum(total * scaled$y) / max(sum(total^2), 1e-300)
  fused_top <- max(abs(cumsum(crossprod(scaled$z, fused_residual))))
  settings$grid <- fused_grid(
    resolve_grid(lambda1, "lambda1", max(abs(crossprod(scaled$z, scaled$y))) / 2, 0.002 * unit_gap(scaled), 6),
    resolve_grid(lambda2, "lambda2", fused_top, 1e-3 * unit_gap(scaled), nlambda)
  )
  new_grid_fit(input, structure(settings, class = "lariat_fusion"), call, "lariat_fused")
}

fused_grid <- function(lambda1, lambda2) expand.grid(lambda2 = lambda2, lambda1 = lambda1, KEEP.OUT.ATTRS = FALSE)[2:1]

fusion_penalty <- function(grid, factor = 1) {
  list(name = "fused", lambda = factor * grid$lambda1, shape = factor * grid$lambda2, pull = factor * rowSums(grid))
}

# Each coefficient less the one before it, or less 0.
rises <- function(beta) beta - rbind(0, beta[-nrow(beta), , drop = FALSE])

count_runs <- function(beta) colSums(beta != 0 & rises(beta) != 0)

#' @export
estimate.lariat_fusion <- function(settings, input) {
  scaled <- scaled_columns(input, settings$intercept, settings$standardize)
  beta <- solve_structured(scaled, fusion_penalty(settings$grid))
  c(unscaled_models(beta, scaled), list(df = count_runs(beta)))
}

#' @export
violations.lariat_fusion <- function(settings, fit, input) {
  scaled <- scaled_columns(input, settings$intercept, settings$standardize)
  beta <- unname(as.matrix(fit$beta)) * scaled$scale
  # Undoing the scales leaves the members of a run a rounding error apart.
  if (settings$standardize) {
    starts <- row(beta) == 1 | abs(rises(beta)) > 8 * .Machine$double.eps * abs(beta)
    beta[] <- beta[starts][cumsum(starts)]
  }
  structured_violations(scaled, fusion_penalty(settings$grid), beta, fit, input)
}

signal_input <- function(y) {
  y <- numeric_vector(y, "y")
  places <- seq_along(y)
  identity <- list(rows = places - 1L, starts = c(0L, places), values = rep(1, length(y)))
  x <- sparse_columns(identity, rep(list(as.character(places)), 2))
  if (length(y) < 2) fail("A signal needs at least 2 values, and `y` has %d.", length(y))
  input <- list(
    x = x, y = y, rows = places, all_rows = length(y), labels = as.character(places), blueprint = list(response = "y")
  )
  inspect_values(y, "y", input, runtime_settings())
  input
}

denoise_signal <- function(input, lambda1, lambda2, nlambda, call) {
  y <- input$y
  grid <- fused_grid(
    resolve_grid(lambda1, "lambda1"),
    resolve_grid(lambda2, "lambda2", max(abs(cumsum(y - mean(y)))) / length(y), 1e-3, nlambda)
  )
  settings <- list(title = "Fused lasso of a signal", signal = TRUE, intercept = FALSE, grid = grid, y = y)
  new_grid_fit(input, structure(settings, class = "lariat_signal"), call, "lariat_fused")
}

#' @export
grid_input.lariat_signal <- function(settings, fit, env, supplied) {
  signal_input(supplied$y %||% supplied$x %||% settings$y)
}

# A place that is held out gets the value on the line between its neighbours.
#' @export
estimate.lariat_signal <- function(settings, input) {
  n <- length(input$y)
  beta <- do.call(cbind, Map(function(lambda1, lambda2) {
    values <- core_denoise(input$y, n * lambda1, n * lambda2)
    if (n == ncol(input$x)) values else stats::approx(input$rows, values, seq_len(ncol(input$x)), rule = 2)$y
  }, settings$grid$lambda1, settings$grid$lambda2))
  list(a0 = numeric(ncol(beta)), beta = beta, df = count_runs(beta))
}

#' @export
violations.lariat_signal <- function(settings, fit, input) {
  beta <- unname(as.matrix(fit$beta))
  penalty <- fusion_penalty(settings$grid, nrow(beta))
  violations <- pmax(core_structured_violations(beta, input$y - beta, penalty), intercept_violations(fit, input))
  violations / violation_units(penalty$pull, max(abs(input$y)))
}

lowest_gcv <- function(fit) c(which.min(fit$deviance / pmax(nobs(fit) - fit$df - fit$settings$intercept, 0)^2), 1)[1]

#' @rdname fused_lasso
#' @export
plot.lariat_fused <- function(x, s = NULL, ...) {
  s <- unlist(s %||% x$settings$grid[lowest_gcv(x), ])
  beta <- models_at(x, s, parent.frame())$beta[, 1]
  given <- utils::modifyList(
    list(main = sprintf("lambda1 = %.3g, lambda2 = %.3g", s[1], s[2]), font.main = 1), list(...)
  )
  local_margins(given)
  if (is.null(x$settings$signal)) {
    draw_coefficients(beta, "s", given)
  } else {
    points <- list(x = seq_along(beta), y = as.vector(x$settings$y))
    draw(graphics::plot, c(points, pch = 20, col = "grey60", xlab = "Position", ylab = "y"), given)
    graphics::lines(
      c(seq_along(beta), length(beta) + 1) - 0.5, c(beta, beta[length(beta)]), type = "s", lwd = 2,
      col = line_colours[1]
    )
  }
  invisible()
}
