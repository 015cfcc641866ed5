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
#' A criterion is `NA` where \eqn{k} is too large for it.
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
criteria.lariat_path <- function(fit, ..., sigma = NULL, gamma = 1) {
  env <- parent.frame()
  settings <- check_format(fit)$settings
  supplied <- data_arguments(...)
  delayedAssign("input", recall_input(fit, env, supplied))
  df <- if (fit$alpha == 1) {
    row <- fit$beta@i + 1L
    free <- fit$beta@x > settings$lower[row] & fit$beta@x < settings$upper[row]
    tabulate(rep(seq_along(fit$df), fit$df)[free], length(fit$df))
  } else {
    effective_df(fit, input, settings)
  }
  scores <- score_models(deviance(fit), df, fit$origin, sigma %||% full_model_sigma(input, fit$origin), gamma)
  cbind(lambda = fit$lambda, scores)
}

#' @export
criteria.lariat_cv <- function(fit, ...) on_main_path(criteria, fit, parent.frame(), ...)

effective_df <- function(models, input, settings) {
  core_effective_df(input$x, net_response(input), row_weights(input), settings, models, runtime_settings())
}

# The data arguments of a verb, where the first two may be unnamed.
data_arguments <- function(x = NULL, y = NULL, ...) {
  match_options(list(x = x, y = y, ...), input_arguments)
}

# What the criteria need to know of the weights.
weight_summary <- function(weights) {
  positive <- weights[weights > 0]
  list(rows_used = length(positive), log_weights = if (any(positive != 1)) sum(log(positive)) else 0)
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
  check_number(gamma, "gamma", lower = 0)
  n <- model$rows_used
  k <- df + model$intercept
  positive <- function(value) ifelse(value > 1e-8, value, NA)
  minus_twice_loglik <- n * (log(2 * pi * rss / n) + 1) - model$log_weights
  aic <- minus_twice_loglik + 2 * (k + 1)
  bic <- minus_twice_loglik + log(n) * (k + 1)
  log_models <- lgamma(model$p + 1) - lgamma(df + 1) - lgamma(model$p - df + 1)
  data.frame(
    df = k, deviance = rss, r2 = 1 - rss / model$tss,
    adj_r2 = 1 - (n - model$intercept) / positive(n - k) * rss / model$tss,
    cp = rss / sigma^2 - n + 2 * k, aic = aic, bic = bic,
    aicc = aic + 2 * (k + 1) * (k + 2) / positive(n - k - 2), ebic = bic + 2 * gamma * log_models,
    gcv = rss / n / positive(1 - k / n)^2, row.names = NULL
  )
}
