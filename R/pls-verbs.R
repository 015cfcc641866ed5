# The shared verbs for mvr() and spls() fits.

#' @export
selected.lariat_mvr <- function(fit, s = fit$ncomp, ...) {
  check_no_dots(...)
  beta <- check_format(fit)$coefficients[, , check_comps(s, fit, "s"), drop = FALSE]
  nonzero_names(as_sparse_columns(colSums(aperm(abs(beta), c(2, 1, 3)))))
}

spls_columns <- function(fit, s) {
  sort(unlist(check_format(fit)$new2As[seq_len(check_number(s, "s", 1, fit$K, whole = TRUE))]))
}

#' @export
selected.lariat_spls <- function(fit, s = fit$K, ...) {
  check_no_dots(...)
  colnames(fit$x)[spls_columns(fit, s)]
}

#' @export
as_lm.lariat_mvr <- function(fit, s = fit$ncomp, ...) {
  check_number(s, "s", 1, check_format(fit)$ncomp, whole = TRUE)
  used <- rowSums(fit$coefficients[, , s, drop = FALSE] != 0)
  refit_lm(mvr_input(fit, parent.frame(), list(...)), which(used > 0), fit$center)
}

#' @export
as_lm.lariat_spls <- function(fit, s = fit$K, ...) {
  refit_lm(recall_input(fit, parent.frame(), list(...), matrix_response), spls_columns(fit, s), TRUE)
}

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
  y <- `colnames<-`(check_format(fit)$origin$response, respnames(fit))
  component_criteria(
    fit, y, fit$residuals, mvr_input(fit, env, supplied)$x, length(fit$Xmeans), fit$center, sigma, gamma
  )
}

#' @export
criteria.lariat_spls <- function(fit, ..., sigma = NULL, gamma = 1) {
  data_arguments(...)
  units <- rep(check_format(fit)$normy, each = nrow(fit$y))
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
  input <- recall_input(check_format(fit), parent.frame(), data_arguments(...), matrix_response)
  runs <- race(spls, spls::spls, c(unweighted_arguments(input, "spls"), fit$settings$given))
  sides <- lapply(runs[c("lariat", "peer")], `[[`, "betamat")
  compare_components("spls", runs$seconds, sides, runs$lariat$x, runs$lariat$y, input$labels)
}

#' @export
selected.lariat_cv_spls <- function(fit, ...) on_full_fit(selected, fit, parent.frame(), ...)

#' @export
as_lm.lariat_cv_spls <- function(fit, ...) on_full_fit(as_lm, fit, parent.frame(), ...)

#' @export
criteria.lariat_cv_spls <- function(fit, ...) on_full_fit(criteria, fit, parent.frame(), ...)

#' @export
compare_peer.lariat_cv_spls <- function(fit, ...) on_full_fit(compare_peer, fit, parent.frame(), ...)

#' @export
summary.lariat_cv_spls <- function(object, ...) summary(object$fit, ...)

#' @export
nobs.lariat_cv_spls <- function(object, ...) nobs(object$fit)
