# What the fused lasso, bridge, SBITE, MI-lasso and transductive fits share. Their `settings` have a
# class, a `title` and the data frame `grid` of penalties, with a row for each model.

# Returns a0, beta and df for the rows of the grid, and anything else that the fit should keep.
# With `in_fold` in the settings, df is not needed.
estimate <- function(settings, input) UseMethod("estimate")

# Returns the violation of each model in `fit`.
violations <- function(settings, fit, input) UseMethod("violations")

grid_input <- function(settings, fit, env, supplied) UseMethod("grid_input")

#' @export
grid_input.default <- function(settings, fit, env, supplied) recall_input(fit, env, supplied)

recall_grid <- function(fit, env, supplied = list()) grid_input(upgrade(fit)$settings, fit, env, supplied)

# The largest gradient of the empty model, kept above its rounding error.
null_gradient <- function(scaled) {
  max(abs(crossprod(scaled$z, scaled$y)), 1e-4 * sqrt(max(colSums(scaled$z^2)) * sum(scaled$y^2)), 1e-300)
}

# `penalty` has a `name`, and a `lambda`, `shape` and `pull` for each model.
solve_structured <- function(scaled, penalty) {
  targets <- violation_units(penalty$pull, null_gradient(scaled)) * ifelse(penalty$pull > 0, 1e-8, 1e-12)
  core_structured(scaled$z, scaled$y, penalty, targets, runtime_settings())
}

# `beta` has the coefficients of `fit` on the columns of `scaled`.
structured_violations <- function(scaled, penalty, beta, fit, input) {
  scores <- crossprod(scaled$z, scaled$y - scaled$z %*% beta)
  violations <- pmax(core_structured_violations(beta, scores, penalty), intercept_violations(fit, input))
  violations / violation_units(penalty$pull, null_gradient(scaled))
}

# How far each least-squares intercept is from the one that leaves a mean residual of 0, beyond rounding.
intercept_violations <- function(fit, input) {
  if (!fit$settings$intercept) {
    return(ifelse(fit$a0 == 0, 0, Inf))
  }
  weights <- row_weights(input) / sum(row_weights(input))
  means <- core_spreads(input$x, weights, runtime_settings())$x_mean
  size <- abs(fit$a0) + as.vector(abs(means) %*% abs(fit$beta))
  gap <- sum(weights * net_response(input)) - fit$a0 - as.vector(means %*% fit$beta)
  pmax(abs(gap) - 8 * .Machine$double.eps * size * sqrt(1 + diff(fit$beta@p)), 0)
}

# A model with a coefficient that is not finite fails, whatever its estimator.
grid_violations <- function(fit, input) {
  broken <- !is.finite(fit$a0 + Matrix::colSums(fit$beta))
  fit$a0[broken] <- 0
  fit$beta@x[!is.finite(fit$beta@x)] <- 0
  unname(replace(violations(fit$settings, fit, input), broken, Inf))
}

# A penalty on columns in their own units reaches the small ones late, so a grid must go further by this factor.
unit_gap <- function(scaled) {
  sizes <- (scaled$spread / scaled$scale)[scaled$spread > 0]
  if (length(sizes) == 0) 1 else min(max(10 * min(sizes) / max(sizes), 1e-6), 1)
}

resolve_grid <- function(lambda, name, top, ratio, size) {
  if (!is.null(lambda)) {
    return(sort(unique(check_number(lambda, name, lower = 0, several = TRUE)), decreasing = TRUE))
  }
  unique(top * ratio^seq(0, 1, length.out = check_number(size, "nlambda", 1, 1e5, whole = TRUE)))
}

grid_models <- function(settings, input) {
  check_model_count(nrow(settings$grid), sum(dim(input$x)))
  models <- estimate(settings, input)
  steps <- step_labels(nrow(settings$grid))
  if (!is_sparse(models$beta)) models$beta <- as_sparse_columns(unname(models$beta))
  models$beta@Dimnames <- list(input$labels, steps)
  c(
    replace(models, "a0", list(stats::setNames(models$a0, steps))),
    list(lambda = settings$grid[[length(settings$grid)]])
  )
}

new_grid_fit <- function(input, settings, call, class) {
  family <- family_in(settings)
  family$check(input, family, settings$intercept)
  fit <- grid_models(settings, input)
  weights <- row_weights(input)
  moments <- core_spreads(input$x, weights, runtime_settings())
  y <- if (family$least_squares) net_response(input) else 0 * weights
  moments$y_mean <- stats::weighted.mean(y, weights)
  moments$y_spread <- sqrt(stats::weighted.mean((y - moments$y_mean)^2, weights))
  origin <- fit_origin(input, moments, settings$intercept)
  if (!family$least_squares) origin$tss <- null_deviance(input, family)
  fit$deviance <- fit$deviance %||% unname(colSums(weights * (y - linear_predictor(input$x, fit))^2))
  fit$classnames <- if (family$has_classes) colnames(input$y)
  fit$kkt <- grid_violations(c(fit, list(settings = settings)), input)
  warn_if_inexact(fit$kkt, 1e-6, "model")
  fit <- c(fit, as.list(settings$grid)[names(settings$grid) != "lambda"], list(
    call = call, na.action = input$na.action, format_version = format_version, settings = settings, origin = origin
  ))
  as_fit(fit, c(class, "lariat_grid"))
}

null_deviance <- function(input, family) {
  empty <- unpenalised_fit(new_spec(ncol(input$x), family = family_spec(family)), input, FALSE)
  2 * empty$null_loss * sum(observed(input, family)$weights)
}

#' @export
fit_family.lariat_grid <- function(fit) family_in(fit$settings)

# Keeps the cross-validation of a fit, and makes its best model the default.
tune_grid <- function(fit, input, nfolds) {
  plan <- plan_folds(input, if (is.numeric(nfolds)) min(nfolds, nrow(input$x)) else nfolds)
  curve <- refitted_curve(grid_learner(fit, input), plan, fit_family(fit)$measures[1])
  fit$origin$dependence <- plan$dependence
  fit$cv <- data.frame(fit$settings$grid, error = curve$mean, se = curve$se, row.names = NULL)
  fit$best <- which.min(curve$mean)[[1]]
  fit
}

grid_learner <- function(fit, input) {
  settings <- replace(fit$settings, "in_fold", TRUE)
  family <- fit_family(fit)
  losses <- function(models, rows, measures) copy_losses(models, input, rows, measures, family)
  trainer <- path_learner(fit, input, settings$grid, function(input) grid_models(settings, input))
  c(trainer, if (!is.null(input$copies)) list(losses = losses))
}

#' @export
learner.lariat_grid <- function(fit, env, supplied) grid_learner(fit, recall_grid(fit, env, supplied))

# `nlambda` lays out a grid only where none is given.
warn_unused_size <- function(nlambda, fitter, lambda, name = "lambda") {
  reason <- if (!isTRUE(nlambda == length(lambda))) with_own_lambdas(lambda, name)
  warn_unused(list(nlambda = nlambda), fitter, nlambda = reason)
}
