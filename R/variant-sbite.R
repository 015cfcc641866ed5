#' Smooth blockwise iterative thresholding (SBITE)
#'
#' `sbite()` selects groups of predictors by thresholding each in turn.
#' `lambda_quantile()` gives the threshold at which pure noise selects nothing with probability
#' `1 - alpha`.
#'
#' Each group's columns are centred and made orthonormal. With `r` the products of a group's columns
#' with the residuals of the other groups, its coefficients are
#' `max(0, 1 - lambda / sqrt(sum(r^2)))^s * r`. The estimate satisfies that for all the groups at
#' once. Lambda is therefore in the units of `y`, and `s = 1` is the group lasso with equal weights.
#' A larger `s` makes the estimate a smooth function of the data, which steadies [sure()]. It also takes
#' about `s * lambda` off a large group, so it needs a smaller lambda than the quantile threshold.
#'
#' @inheritParams bridge
#' @param group Vector with a label for each column, as in [gglasso()].
#' @param lambda Numeric vector of thresholds, or a character string that chooses one: `"quantile"`,
#'   `"sure"` for the lowest prediction risk of [sure()], or `"cv"`. `NULL` gives a grid.
#' @param s Number of at least 1, the smoothness.
#' @param alpha Number between 0 and 1, the chance of selecting something from pure noise.
#' @param sigma Positive number, the standard deviation of the errors. By default `sbite()` takes it
#'   from least squares, or from a cross-validated lasso if there are too few rows for that.
#' @param nfolds,foldid As in [cv.glmnet()]. They go with `lambda = "cv"`.
#' @param draws Whole number of simulations. They follow [set.seed()].
#' @param method Character string. `"simulation"` suits any design. `"extreme_value"` needs no draws: it treats the
#'   number of groups that pass the threshold as Poisson, as it is for many independent groups. Correlated groups pass
#'   less often, so that threshold is then too high.
#' @return `sbite()` returns a list of class `c("lariat_sbite", "lariat_grid")`. For each `lambda` it has
#'   the intercept `a0`, a column of the sparse matrix `beta` in the units of the data, Stein's degrees
#'   of freedom `df`, the `deviance`, and the distance `kkt` from the fixed point as a fraction of
#'   lambda. After `"sure"` or `"cv"`, `best` is the number of the chosen model. `sigma` is kept if it
#'   was used. `lambda_quantile()` returns a number.
#' @references Sardy, S. (2012). Smooth blockwise iterative thresholding: a smooth fixed point estimator based on the
#'   likelihood's block gradient. *Journal of the American Statistical Association* 107(498), 800-813.
#' @seealso [variant-methods] for the methods.
#' @examples
#' set.seed(1)
#' fit <- sbite(mpg ~ poly(wt, 2) + poly(hp, 2) + factor(gear) + drat, data = mtcars)
#' fit
#' selected(fit)
#' lambda_quantile(as.matrix(mtcars[-1]))
#' @export
sbite <- function(x, y, group = NULL, lambda = "quantile", s = 1, ..., alpha = 0.05, sigma = NULL, nlambda = 50,
                  nfolds = 10, foldid = NULL, draws = 10000, weights = NULL, offset = NULL, formula, data, subset,
                  na.action) {
  check_no_dots(...)
  input <- capture_input(environment(), parent.frame())
  check_varying_response(input)
  rule <- if (is.character(lambda)) check_choice(lambda, "lambda", c("quantile", "sure", "cv")) else "given"
  unless <- function(name) if (rule != name) sprintf("unless `lambda = \"%s\"`", name)
  warn_unused(
    list(alpha = alpha, draws = draws, nlambda = nlambda, nfolds = nfolds, foldid = input$foldid), sbite,
    alpha = unless("quantile"), draws = unless("quantile"), nfolds = unless("cv"), foldid = unless("cv"),
    nlambda = if (rule == "quantile") "with `lambda = \"quantile\"`"
  )
  if (rule == "given") warn_unused_size(nlambda, sbite, lambda)
  settings <- list(
    title = sprintf("SBITE (s = %g)", check_number(s, "s", 1, 1e3)), s = s, groups = resolve_groups(group, input),
    intercept = resolve_intercept(TRUE, input)
  )
  blocks <- orthonormal_blocks(input, settings)
  if (!is.null(sigma)) check_number(sigma, "sigma", lower = 1e-300)
  if (rule %in% c("quantile", "sure")) sigma <- sigma %||% noise_level(input, settings$intercept)
  if (rule == "quantile") lambda <- sigma * null_quantile(blocks, alpha, draws)
  top <- sqrt(max(rowsum(crossprod(blocks$z, blocks$y)^2, blocks$block)))
  ratio <- if (nrow(input$x) > ncol(input$x)) 1e-3 else 0.05
  settings$grid <- data.frame(
    lambda = resolve_grid(if (!is.character(lambda)) lambda, "lambda", top * (1 + 1e-12), ratio, nlambda)
  )
  fit <- new_grid_fit(input, structure(settings, class = "lariat_thresholding"), match.call(), "lariat_sbite")
  fit$sigma <- sigma
  if (rule == "sure") fit$best <- which.min(fit$deviance + 2 * sigma^2 * fit$df)
  if (rule == "cv") tune_grid(fit, input, nfolds) else fit
}

#' @rdname sbite
#' @export
lambda_quantile <- function(x, group = NULL, alpha = 0.05, sigma = 1, draws = 10000,
                            method = c("simulation", "extreme_value"), intercept = TRUE) {
  if (is.character(method)) method <- chartr("- ", "__", method)
  is_simulated <- check_choice(method, "method") == "simulation"
  warn_unused(list(draws = draws), lambda_quantile, draws = if (!is_simulated) "unless `method = \"simulation\"`")
  input <- read_input(x, numeric(NROW(x)))
  settings <- list(groups = resolve_groups(group, input), intercept = check_flag(intercept, "intercept"))
  blocks <- orthonormal_blocks(input, settings)
  sigma <- check_number(sigma, "sigma", lower = 1e-300)
  sigma * if (is_simulated) null_quantile(blocks, alpha, draws) else extreme_quantile(diff(blocks$starts), alpha)
}

# The squared length of a block of pure noise is chi-squared, with its size as the degrees of freedom.
extreme_quantile <- function(sizes, alpha) {
  expected <- -log1p(-check_probability(alpha, "alpha"))
  if (expected >= length(sizes)) fail("The approximation needs more groups, or a smaller `alpha`.")
  excess <- function(square) sum(stats::pchisq(square, sizes, lower.tail = FALSE)) / expected - 1
  sqrt(stats::uniroot(excess, c(0, max(sizes)), extendInt = "downX", tol = 1e-12)$root)
}

null_maxima <- function(blocks, draws, on_sphere = FALSE) {
  core_null_maxima(
    blocks$z, blocks$starts, check_number(draws, "draws", 100, 1e8, whole = TRUE), on_sphere, runtime_settings()
  )
}

null_quantile <- function(blocks, alpha, draws) {
  if (check_probability(alpha, "alpha") * check_number(draws, "draws") < 5) {
    fail("`alpha` = %g needs at least %.0f `draws`.", alpha, 5 / alpha)
  }
  stats::quantile(null_maxima(blocks, draws), 1 - alpha, names = FALSE)
}

# From least squares, or else from the residuals of a lasso (Reid, Tibshirani and Friedman 2016).
noise_level <- function(input, intercept) {
  n <- sum(row_weights(input) > 0)
  sigma <- full_model_sigma(input, list(rows_used = n, p = ncol(input$x), intercept = intercept))
  if (!is.na(sigma)) {
    return(sigma)
  }
  settings <- path_settings(list(intercept = intercept), input)
  tuned <- run_cv(input, settings, inner_folds(input, 10), new_scoring("mse", grouped = FALSE))
  at <- min(tuned$index[1], max(which(tuned$cv$df <= n / 2)))
  sqrt(deviance(tuned$path)[at] / (n - tuned$cv$df[at] - intercept))
}

# The columns `z` of orthonormal blocks, the `block` of each and where each `starts`. The sparse
# matrices `back` and `forth` take coefficients of z to those of x, and the other way.
orthonormal_blocks <- function(input, settings) {
  scaled <- scaled_columns(input, settings$intercept, FALSE)
  members <- split(seq_along(settings$groups), settings$groups)
  parts <- lapply(members, function(columns) {
    if (length(columns) == 1) {
      size <- sqrt(sum(scaled$z[, columns]^2))
      return(if (size > 0) list(columns = columns, forth = size, back = 1 / size))
    }
    parts <- qr(scaled$z[, columns, drop = FALSE])
    kept <- seq_len(parts$rank)
    forth <- qr.R(parts)[kept, kept, drop = FALSE]
    if (parts$rank > 0) {
      list(columns = columns[parts$pivot[kept]], forth = forth, back = backsolve(forth, diag(parts$rank)))
    }
  })
  parts <- unname(Filter(Negate(is.null), parts))
  if (length(parts) == 0) fail("Every predictor is constant, so there is nothing to fit.")
  field <- function(name) lapply(parts, `[[`, name)
  sizes <- lengths(field("columns"))
  block <- rep(seq_along(sizes), sizes)
  starts <- cumsum(c(1L, sizes))
  i <- sequence(sizes[block], starts[block])
  j <- rep(seq_along(block), sizes[block])
  columns <- unlist(field("columns"))
  mass <- sqrt(sum(row_weights(input)))
  back <- Matrix::sparseMatrix(columns[i], j, x = unlist(field("back")), dims = c(ncol(input$x), length(block)))
  forth <- Matrix::sparseMatrix(i, columns[j], x = unlist(field("forth")), dims = rev(dim(back)))
  c(
    list(
      z = as.matrix(scaled$z %*% back), y = scaled$y * mass, back = back / mass, forth = forth * mass, block = block,
      starts = starts
    ),
    scaled[c("centre", "scale", "y_centre")]
  )
}

threshold_penalty <- function(settings, blocks) {
  lambda <- settings$grid$lambda
  list(name = "sbite", lambda = lambda, shape = rep(settings$s, length(lambda)), pull = lambda, starts = blocks$starts)
}

# The traces of sure() for the columns of `beta`, which are coefficients of the orthonormal blocks.
threshold_traces <- function(settings, blocks, beta) {
  seen <- beta + crossprod(blocks$z, blocks$y - blocks$z %*% beta)
  stein_traces(blocks$z, beta, blocks$block, function(k, radius) {
    reach <- sqrt(rowsum(seen[, k]^2, blocks$block))[blocks$block]
    lambda <- settings$grid$lambda[k]
    share <- radius / reach
    list(
      across = 1 / share - 1,
      along = 1 / (share * (1 + settings$s * lambda / pmax(reach - lambda, reach * share^(1 / settings$s)))) - 1
    )
  })
}

#' @export
estimate.lariat_thresholding <- function(settings, input) {
  blocks <- orthonormal_blocks(input, settings)
  beta <- solve_structured(blocks, threshold_penalty(settings, blocks))
  df <- if (!isTRUE(settings$in_fold)) threshold_traces(settings, blocks, beta)[1, ]
  c(unscaled_models(as.matrix(blocks$back %*% beta), blocks), list(df = df))
}

#' @export
violations.lariat_thresholding <- function(settings, fit, input) {
  blocks <- orthonormal_blocks(input, settings)
  structured_violations(blocks, threshold_penalty(settings, blocks), as.matrix(blocks$forth %*% fit$beta), fit, input)
}
