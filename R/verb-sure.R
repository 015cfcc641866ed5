#' Stein's unbiased estimates of risk
#'
#' Estimates the squared error of each model of a least-squares fit, without cross-validation. The
#' estimates are unbiased if the errors are independent and normal with the given `sigma`.
#'
#' Let `X` be the centred predictors and `J` the derivative of the coefficients `b` with respect to
#' `X'y`. Then `df` is the trace of `J X'X`, plus 1 for an intercept, and:
#' * `prediction`, `RSS - n * sigma^2 + 2 * sigma^2 * df`, estimates the sum of the squared errors
#'   of the fitted means;
#' * `coefficient`, `sum((b - b_ols)^2) + sigma^2 * (2 * trace(J) - trace(solve(X'X)))`, estimates the
#'   sum of the squared errors of the slopes. It is `NA` unless least squares has one solution.
#'
#' For [sbite()] the slopes are those of the orthonormal blocks, and otherwise they are in the units of
#' the data.
#'
#' @param fit A fit from [sbite()], a Gaussian one from [glmnet()] or a least-squares one from
#'   [gglasso()], or the cross-validation of either.
#' @param sigma Positive number, the standard deviation of the errors. By default it is estimated as
#'   in [sbite()].
#' @param ... The data, if it is no longer where the fit's call found it. See [lariat-input].
#' @return A data frame with the columns `lambda`, `df`, `prediction` and `coefficient`.
#' @references Stein, C. M. (1981). Estimation of the mean of a multivariate normal distribution. *Annals of Statistics*
#'   9(6), 1135-1151.
#' @seealso [criteria()] and [cross_validate()] are other ways to choose lambda.
#' @examples
#' risks <- sure(glmnet(Fertility ~ ., data = swiss))
#' risks[which.min(risks$prediction), ]
#' @export
sure <- function(fit, sigma = NULL, ...) {
  if ("s" %in% names(sys.call())) warn("`s` is taken as short for `sigma`. sure() gives a row for every model.")
  UseMethod("sure")
}

#' @export
sure.default <- function(fit, sigma = NULL, ...) {
  fail("sure() takes a fit from sbite(), glmnet() or gglasso(), not %s.", describe(fit))
}

#' @export
sure.lariat_tuned <- function(fit, sigma = NULL, ...) on_inner_fit(sure, fit, parent.frame(), sigma, ...)

#' @export
sure.lariat_model <- sure.lariat_tuned

#' @export
sure.lariat_sbite <- function(fit, sigma = NULL, ...) {
  input <- recall_grid(fit, parent.frame(), data_arguments(...))
  blocks <- orthonormal_blocks(input, fit$settings)
  beta <- as.matrix(blocks$forth %*% fit$beta)
  stein_risks(fit, input, blocks, beta, threshold_traces(fit$settings, blocks, beta), sigma %||% fit$sigma)
}

#' @export
sure.lariat_path <- function(fit, sigma = NULL, ...) {
  settings <- upgrade(fit)$settings
  family <- family_of(fit)
  if (!family$least_squares || family$loss != "squared") fail("Stein's estimates need a Gaussian least-squares fit.")
  if (settings$penalty$name != "lasso" || settings$orthonormal) {
    refuse("Stein's estimates cover the lasso, the elastic net and gglasso(). Use criteria() or cross_validate().")
  }
  input <- need_rows(path_input(fit, parent.frame(), data_arguments(...)), "sure()")
  input$x <- as_double_matrix(input$x, "x")
  scaled <- scaled_columns(input, settings$intercept, FALSE)
  mass <- fit$origin$mass
  data <- list(z = scaled$z * sqrt(mass), y = scaled$y * sqrt(mass))
  beta <- as.matrix(fit$beta)
  ridge <- (1 - fit$alpha) / sqrt(sum(scaled$y^2)) * if (settings$standardize) scaled$spread^2 else 1
  block <- as.integer(settings$groups %||% seq_len(nrow(beta)))
  traces <- stein_traces(data$z, beta * (beta > settings$lower & beta < settings$upper), block, function(k, radius) {
    size <- mass * fit$lambda[k] * settings$factors
    list(across = size * (ridge + if (is.null(settings$groups)) 0 else 1 / radius), along = size * ridge)
  })
  stein_risks(fit, input, data, beta, traces, sigma)
}

# For each model, the traces of J Z'Z and of J. On the non-zero blocks, the inverse of J is Z'Z plus
# what curvature(k, radius) gives for each column: one amount `along` its block's coefficients and
# another `across` them.
stein_traces <- function(z, beta, block, curvature) {
  place <- match(block, sort(unique(block)))
  ever <- which(rowSums(rowsum(abs(beta), block))[place] > 0)
  if (length(ever) > 5000) fail("Stein's estimates are limited to 5000 variables, and %d are used.", length(ever))
  gram <- crossprod(z[, ever, drop = FALSE])
  vapply(seq_len(ncol(beta)), function(k) {
    radius <- sqrt(rowsum(beta[, k]^2, block))[place]
    free <- ever[radius[ever] > 0 & diag(gram) > 0]
    if (length(free) == 0) {
      return(c(0, 0))
    }
    bend <- lapply(curvature(k, radius), `[`, free)
    own <- gram[match(free, ever), match(free, ever), drop = FALSE]
    radial <- tcrossprod(beta[free, k] / radius[free]) * outer(block[free], block[free], "==")
    system <- own + bend$across * (diag(length(free)) - radial) + bend$along * radial
    unit <- tcrossprod(1 / sqrt(abs(diag(system))))
    inverse <- solve(system * unit + diag(1e-12, length(free)), tol = 0) * unit
    c(sum(inverse * own), sum(diag(inverse)))
  }, c(0, 0))
}

stein_risks <- function(fit, input, data, beta, traces, sigma) {
  intercept <- fit$settings$intercept
  variance <- check_number(sigma %||% noise_level(input, intercept), "sigma", lower = 1e-150)^2
  full <- if (ncol(data$z) < nrow(data$z)) qr(data$z)
  coefficient <- if (isTRUE(full$rank == ncol(data$z))) {
    colSums((beta - qr.coef(full, data$y))^2) + variance * (2 * traces[2, ] - sum(diag(chol2inv(qr.R(full)))))
  }
  df <- traces[1, ] + intercept
  data.frame(
    lambda = fit$lambda, df = df, prediction = deviance(fit) + variance * (2 * df - nobs(fit)),
    coefficient = unname(coefficient) %||% NA_real_
  )
}
