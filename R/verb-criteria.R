#' Information criteria along a path
#'
#' Scores every model of a fit, without cross-validation. A criterion adds a penalty for the size of a model to its lack
#' of fit, so the model with the smallest `cp`, `aic`, `aicc`, `bic`, `ebic` or `gcv` is preferred.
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
#' The BIC of [regsubsets()] and of [stepwise()] differs from this one by a constant, so compare only within one of
#' them.
#'
#' A GEE has no likelihood, and so no criteria. A criterion is `NA` where \eqn{k} is too large for it.
#' AIC and BIC favour saturated models when \eqn{p} is near \eqn{n} or above it; prefer `ebic` or
#' cross-validation there.
#'
#' @param fit A fit from lariat, an `lm` or a `glm`. For [gauss_lasso()] the rows describe the refits.
#' @param ... The data, if it is no longer where the fit's call found it. See [lariat-input].
#' @param sigma Number, the error standard deviation for `cp`. By default it is estimated from least
#'   squares on all the predictors, and `cp` is `NA` if there are too few rows for that.
#' @param gamma Number, the weight of the extra term in `ebic`.
#' @return A data frame with a row for each model: a column that identifies it, such as `lambda`,
#'   and those above.
#' @references Chen, J. and Chen, Z. (2008). Extended Bayesian information criteria for model selection with large model
#'   spaces. *Biometrika* 95(3), 759-771.
#'
#'   Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in small samples. *Biometrika*
#'   76(2), 297-307.
#' @seealso [cross_validate()] estimates the prediction error directly, and [sure()] does so for normal errors.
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
criteria.lariat_fit <- function(fit, ..., sigma = NULL, gamma = 1) {
  if (!is.null(inner_fit(fit))) {
    return(on_inner_fit(criteria, fit, parent.frame(), ..., sigma = sigma, gamma = gamma))
  }
  view <- view_fit(fit, parent.frame(), c(data_arguments(...), every_model(fit)))
  deviance <- unname(view_deviance(view))
  df <- unname(fit_df(fit, view$models, view$input))
  scores <- if (view$family$least_squares) {
    sigma <- sigma %||%
      if (is.null(fit$origin$variance)) full_model_sigma(view$input, fit$origin) else stored_sigma(fit)
    score_models(deviance, df, fit$origin, sigma, gamma)
  } else {
    score_likelihoods(view, deviance, df, gamma)
  }
  data.frame(view$models$key, scores, row.names = NULL)
}

# A grid that has chosen a model would otherwise give only that one.
every_model <- function(fit) if (!is.null(fit[["best"]])) list(s = fit$settings$grid)

#' @export
criteria.lariat_gauss <- function(fit, ...) call_from(criteria, parent.frame(), fit$glmnet.fit$relaxed, ...)

#' @export
criteria.lm <- function(fit, ..., sigma = NULL, gamma = 1) {
  check_no_dots(...)
  if (inherits(fit, "mlm")) fail("criteria() takes an lm with one response. Fit each response by itself.")
  warn_unused(
    list(gamma = gamma, sigma = sigma), criteria.lm, gamma = "on one model, which was chosen from no others",
    sigma = if (inherits(fit, "glm")) "on a glm"
  )
  intercept <- attr(stats::terms(fit), "intercept")
  n <- nobs(fit)
  df <- fit$rank - intercept
  if (inherits(fit, "glm")) {
    value <- logLik(fit)
    scores <- information(-2 * as.numeric(value), attr(value, "df"), n, df, df, gamma)
    return(deviance_scores(deviance(fit), fit$null.deviance, df, intercept, n, scores))
  }
  weights <- fit$weights %||% rep(1, length(fit$residuals))
  y <- fit$fitted.values + fit$residuals - (fit$offset %||% 0)
  tss <- sum(weights * (y - intercept * stats::weighted.mean(y, weights))^2)
  model <- c(weight_summary(weights), list(tss = tss, intercept = intercept, p = df))
  score_models(deviance(fit), df, model, sigma %||% if (isTRUE(sigma(fit) > 0)) sigma(fit) else NA, gamma)
}

score_likelihoods <- function(view, deviance, df, gamma) {
  fit <- view$fit
  n <- likelihood_size(view)
  base <- free_intercepts(view)
  candidates <- nrow(view$models$beta) * if (view$family$several) predictor_count(view$models) else 1
  parameters <- df + base + view$family$has_dispersion
  scores <- information(minus_twice_loglik(view, deviance, n), parameters, n, df, candidates, gamma)
  deviance_scores(deviance, fit$origin$tss, df, base, n, scores)
}

# A model has `df` slopes and `base` intercepts. `scores` is from information().
deviance_scores <- function(deviance, null, df, base, n, scores, cp = NA_real_) {
  k <- df + base
  data.frame(
    df = k, deviance = deviance, r2 = 1 - deviance / null, adj_r2 = 1 - (n - base) / positive(n - k) * deviance / null,
    cp = cp, scores, gcv = deviance / n / positive(1 - k / n)^2, row.names = NULL
  )
}

# A concave penalty is counted as an elastic net with the same variables, and a blend between its two ends. A plain
# lasso needs no `input`.
#' @export
fit_df.lariat_path <- function(fit, models, input) {
  settings <- upgrade(fit)$settings
  if (penalty_of(settings)$is_concave) settings <- revise(settings, penalty = core_penalty("lasso"))
  family <- family_of(fit)
  gamma <- if (settings$unpenalised) 0 else models$gamma
  counts <- free_coefficients(models, settings, family$several && !family$squared)
  if (gamma > 0 && family$loss != "quantile" && (fit$alpha < 1 || family$tied || !is.null(settings$groups))) {
    gamma * pmax(effective_df(models, input, settings), 0) + (1 - gamma) * counts
  } else {
    counts
  }
}

# With `shifts`, a variable that is in for every class can shift them all without changing the fit.
free_coefficients <- function(models, settings, shifts) {
  row <- models$beta@i + 1L
  free <- models$beta@x > settings$lower[row] & models$beta@x < settings$upper[row]
  links <- predictor_count(models)
  size <- length(models$lambda)
  model <- rep(rep(seq_len(size), each = links), diff(models$beta@p))[free]
  by_variable <- if (shifts) Matrix::sparseMatrix(row[free], model, x = 1, dims = c(nrow(models$beta), size))
  tabulate(model, size) - if (shifts) Matrix::colSums(by_variable == links) else 0
}

effective_df <- function(models, input, settings) {
  data <- core_data(need_own_rows(input), settings)
  core_effective_df(data, latent_spec(settings), latent_models(models, settings$overlap), core_runtime(data))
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
  scores <- information(minus_twice_loglik, k + 1, n, df, model$p, gamma)
  deviance_scores(rss, model$tss, df, model$intercept, n, scores, cp = rss / sigma^2 - n + 2 * k)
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
