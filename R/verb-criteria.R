#' Information criteria along a path
#'
#' Scores every model of a fit, without cross-validation.
#'
#' With \eqn{n} rows, \eqn{p} predictors and \eqn{k} degrees of freedom, the columns are:
#'
#' | Column | Value |
#' | --- | --- |
#' | `df` | \eqn{k}, including the intercept |
#' | `deviance` | the weighted residual sum of squares, RSS |
#' | `r2`, `adj_r2` | as in [summary.lm()] |
#' | `cp` | `RSS / sigma^2 - n + 2 * k` |
#' | `aic`, `bic` | what [AIC()] and [BIC()] give for an `lm` with this RSS and \eqn{k} |
#' | `aicc` | `aic + 2 * m * (m + 1) / (n - m - 1)`, with `m = k + 1` |
#' | `ebic` | `bic + 2 * gamma * lchoose(p, k - 1)` |
#' | `gcv` | `RSS / n / (1 - k / n)^2` |
#'
#' For the lasso, \eqn{k} counts the coefficients that are neither zero nor at a limit. With a ridge
#' term it is the trace of their hat matrix, which for [enet()] includes the rescaling. For
#' component models it counts the components, which understates the freedom of PLS, and several
#' responses get a block of rows each.
#'
#' For other families the deviance stands in for RSS, `cp` is `NA`, and `aic` and `bic` are those of
#' the model from [as_lm()] with this likelihood and \eqn{k}. For a Cox model \eqn{n} counts the
#' events, and for `"mgaussian"` the entries of `y`, which share one variance. Otherwise it counts rows, as in
#' [glm()], whereas `BIC()` of a weighted `polr` or `multinom` sums the weights. With a ridge or group
#' penalty, these families and a sparse `x` are limited to 2500 non-zero coefficients.
#'
#' A GEE has no likelihood, and so no criteria. A criterion is `NA` where \eqn{k} is too large for it.
#' AIC and BIC favour saturated models when \eqn{p} is near \eqn{n} or above it; prefer `ebic` or
#' cross-validation there.
#'
#' @inheritParams as_lm
#' @param sigma Number, the error standard deviation for `cp`. By default it is estimated from least
#'   squares on all the predictors, and `cp` is `NA` if there are too few rows for that.
#' @param gamma Number, the weight of the extra term in `ebic`.
#' @return A data frame with a row for each model: a column that identifies it, such as `lambda`,
#'   and those above.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' scores <- criteria(fit)
#' best <- scores[which.min(scores$bic), ]
#' best
#' selected(fit, best$lambda)
#' @export
criteria <- function(fit, ..., sigma = NULL, gamma = 1) UseMethod("criteria")

#' @export
criteria.default <- function(fit, ..., sigma = NULL, gamma = 1) refuse_fit("criteria", fit)

#' @export
criteria.lariat_path <- function(fit, ..., sigma = NULL, gamma = 1) {
  env <- parent.frame()
  check_format(fit)
  supplied <- data_arguments(...)
  delayedAssign("input", path_input(fit, env, supplied))
  df <- path_df(fit, input)
  if (!family_of(fit)$least_squares) {
    return(cbind(lambda = fit$lambda, score_likelihoods(fit, df, input, gamma)))
  }
  scores <- score_models(deviance(fit), df, fit$origin, sigma %||% full_model_sigma(input, fit$origin), gamma)
  cbind(lambda = fit$lambda, scores)
}

#' @export
criteria.lariat_cv <- function(fit, ...) on_full_fit(criteria, fit, parent.frame(), ...)

# The intercepts, cut-points or theta that a family fits.
free_intercepts <- function(fit) {
  family_of(fit)$free_intercepts(predictor_count(stacked_models(fit)), fit$settings$intercept)
}

# Without the intercepts. A plain lasso needs no `input`.
path_df <- function(fit, input) {
  settings <- fit$settings
  family <- family_of(fit)
  models <- stacked_models(fit)
  if (fit$alpha < 1 || family$tied || !is.null(settings$groups)) {
    return(pmax(effective_df(models, input, settings), 0))
  }
  row <- models$beta@i + 1L
  free <- models$beta@x > settings$lower[row] & models$beta@x < settings$upper[row]
  links <- predictor_count(models)
  model <- rep(rep(seq_along(fit$lambda), each = links), diff(models$beta@p))[free]
  counts <- tabulate(model, length(fit$lambda))
  if (!family$several) {
    return(counts)
  }
  # A variable that is in for every class can shift them all without changing the fit.
  counts - Matrix::colSums(Matrix::sparseMatrix(row[free], model, x = 1, dims = fit$dim) == links)
}

effective_df <- function(models, input, settings) {
  data <- core_data(need_own_rows(input), settings)
  core_effective_df(data, settings, models, core_runtime(data))
}

stored_sigma <- function(fit) if (isTRUE(fit$origin$variance > 0)) sqrt(fit$origin$variance) else NA

# `input` is not evaluated if the full model has no residual degrees of freedom.
full_model_sigma <- function(input, model) {
  if (model$rows_used <= model$p + model$intercept) {
    return(NA)
  }
  options <- list(lambda = 0, intercept = model$intercept, control = factory_control)
  full <- fit_path(input, path_settings(options, input), NULL)
  variance <- deviance(full) / (model$rows_used - full$df - model$intercept)
  if (variance > 0) sqrt(variance) else NA
}

# `df` leaves out the intercept. `model` is the origin of a fit.
score_models <- function(rss, df, model, sigma, gamma) {
  if (!identical(sigma, NA)) check_number(sigma, "sigma", lower = .Machine$double.xmin)
  n <- model$rows_used
  k <- df + model$intercept
  minus_twice_loglik <- n * (log(2 * pi * rss / n) + 1) - model$log_weights
  data.frame(
    df = k, deviance = rss, r2 = 1 - rss / model$tss,
    adj_r2 = 1 - (n - model$intercept) / positive(n - k) * rss / model$tss,
    cp = rss / sigma^2 - n + 2 * k, information(minus_twice_loglik, k + 1, n, df, model$p, gamma),
    gcv = rss / n / positive(1 - k / n)^2, row.names = NULL
  )
}

positive <- function(value) ifelse(value > 1e-8, value, NA)

# A model has m parameters, of which `chosen` are from among p candidates.
information <- function(minus_twice_loglik, m, n, chosen, p, gamma) {
  check_number(gamma, "gamma", lower = 0)
  aic <- minus_twice_loglik + 2 * m
  bic <- minus_twice_loglik + log(n) * m
  log_models <- lgamma(p + 1) - lgamma(chosen + 1) - lgamma(p - chosen + 1)
  data.frame(
    aic = aic, bic = bic, aicc = aic + 2 * m * (m + 1) / positive(n - m - 1), ebic = bic + 2 * gamma * log_models
  )
}
