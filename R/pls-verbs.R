# The shared verbs for mvr() and spls() fits.

# `coefficients` has the intercepts in its first row, and a column for each response of each model in turn.
component_models <- function(coefficients, ncomp, responses) {
  colnames(coefficients) <- rep(comps_labels(ncomp), each = length(responses))
  c(models_of(coefficients), list(
    lambda = ncomp, labels = comps_labels(ncomp), key = data.frame(ncomp = ncomp), responses = responses,
    df = ncomp * length(responses)
  ))
}

#' @export
fit_choice.lariat_mvr <- function(fit, picks, one) {
  if (one && !any(c("s", "ncomp") %in% names(picks))) c(picks, s = fit$ncomp) else picks
}

#' @export
fit_models.lariat_mvr <- function(fit, env, supplied, s = ncomp, ncomp = seq_len(fit$ncomp), ...) {
  check_no_dots(...)
  beta <- coef(fit, check_comps(s, fit, "s"), intercept = TRUE, original = TRUE)
  component_models(matrix(beta, nrow(beta), dimnames = list(rownames(beta), NULL)), s, respnames(fit))
}

#' @export
fit_models.lariat_spls <- function(fit, env, supplied, s = fit$K, ...) {
  check_no_dots(...)
  beta <- do.call(cbind, lapply(fit$betamat[check_comps(s, NULL, "s", fit$K)], spls_models, fit = fit))
  rownames(beta) <- c("(Intercept)", colnames(fit$x))
  component_models(beta, s, column_labels(colnames(fit$y), ncol(fit$y)))
}

#' @export
fit_input.lariat_mvr <- mvr_input

#' @export
fit_input.lariat_spls <- function(fit, env, supplied) recall_input(fit, env, supplied, matrix_response)

least_squares_family <- function(responses) resolve_family(list(family = if (responses > 1) "mgaussian"))

#' @export
fit_family.lariat_mvr <- function(fit) least_squares_family(length(fit$Ymeans))

#' @export
fit_family.lariat_spls <- function(fit) least_squares_family(ncol(fit$y))

#' @export
inner_fit.lariat_cv_spls <- function(fit) fit$fit

# `residuals` has a layer for each number of components. `x` is needed only for Cp.
component_criteria <- function(fit, y, residuals, x, p, intercept, sigma, gamma) {
  weights <- fit[["weights"]] %||% rep(1, nrow(y))
  tables <- lapply(seq_len(ncol(y)), function(k) {
    response <- if (intercept) centred_columns(y[, k, drop = FALSE], weights) else y[, k]
    model <- c(fit$origin, list(tss = sum(weights * response^2), p = p, intercept = intercept))
    delayedAssign("input", read_input(x, y[, k], weights = weights, response = numeric_response))
    rss <- colSums(weights * matrix(residuals[, k, ], nrow(y))^2)
    scores <- score_models(rss, seq_along(rss), model, sigma %||% full_model_sigma(input, model), gamma)
    cbind(ncomp = seq_along(rss), scores)
  })
  table <- do.call(rbind, tables)
  if (ncol(y) == 1) table else cbind(response = rep(colnames(y), each = dim(residuals)[3]), table)
}

#' @export
criteria.lariat_mvr <- function(fit, ..., sigma = NULL, gamma = 1) {
  env <- parent.frame()
  supplied <- data_arguments(...)
  y <- `colnames<-`(upgrade(fit)$origin$response, respnames(fit))
  component_criteria(
    fit, y, fit$residuals, mvr_input(fit, env, supplied)$x, length(fit$Xmeans), fit$center, sigma, gamma
  )
}

#' @export
criteria.lariat_spls <- function(fit, ..., sigma = NULL, gamma = 1) {
  data_arguments(...)
  units <- rep(upgrade(fit)$normy, each = nrow(fit$y))
  residuals <- vapply(fit$betamat, function(beta) (fit$y - fit$x %*% beta) * units, fit$y)
  component_criteria(fit, fit$y * units, residuals, fit$x, ncol(fit$x), TRUE, sigma, gamma)
}

# Each side has a list with a matrix of coefficients for each model. The objective is the residual
# sum of squares, on the centred and scaled `x` and `y`.
compare_components <- function(package, seconds, sides, x, y, labels) {
  models <- seq_len(min(lengths(sides)))
  sides <- lapply(sides, function(betas) {
    list(
      beta = matrix(unlist(betas[models]), ncol = length(models)), violation = NA_real_,
      objective = vapply(betas[models], function(beta) sum((y - x %*% beta)^2), 0)
    )
  })
  new_comparison(package, seconds, list(ncomp = models), sides[[1]], sides[[2]], rep(labels, ncol(y)))
}

#' @export
compare_peer.lariat_mvr <- function(fit, ...) {
  input <- mvr_input(fit, parent.frame(), data_arguments(...))
  columns <- unweighted_arguments(input, "pls")
  arguments <- list(
    formula = y ~ x, ncomp = fit$validation$ncomp %||% fit$ncomp, data = columns, method = fit$method,
    scale = fit$settings$divisors %||% fit$settings$scale_x, center = fit$center
  )
  if (!is.null(fit$validation)) arguments <- c(arguments, list(validation = "CV", segments = fit$validation$segments))
  runs <- race(mvr, pls::mvr, arguments)
  fits <- runs[c("lariat", "peer")]
  sides <- lapply(fits, function(run) lapply(seq_len(run$ncomp), function(k) run$coefficients[, , k]))
  y <- input$y - rep(fit$Ymeans, each = nrow(input$y))
  comparison <- compare_components("pls", runs$seconds, sides, new_block(fit, input$x, identity), y, input$labels)
  comparison$tuning <- do.call(rbind, lapply(fits, function(run) {
    press <- if (!is.null(run$validation)) unname(colSums(run$validation$PRESS))
    if (!is.null(press)) data.frame(ncomp = which.min(press), PRESS = min(press))
  }))
  comparison
}

#' @export
compare_peer.lariat_spls <- function(fit, ...) {
  input <- recall_input(upgrade(fit), parent.frame(), data_arguments(...), matrix_response)
  runs <- race(spls, spls::spls, c(unweighted_arguments(input, "spls"), fit$settings$given))
  sides <- lapply(runs[c("lariat", "peer")], `[[`, "betamat")
  compare_components("spls", runs$seconds, sides, runs$lariat$x, runs$lariat$y, input$labels)
}

#' @export
summary.lariat_cv_spls <- function(object, ...) summary(object$fit, ...)
