# Runs the core on a checked input, and builds the fit from what it returns.

no_resampling <- list(
  splits = list(), factors = list(), by_position = FALSE, predictions = FALSE, by_difference = FALSE,
  gamma = numeric(), maxp = Inf, keeps_paths = FALSE, scores = TRUE, scorer = NULL
)

# A `lenient` fit, as in a fold, may have nothing to explain or to explain it with.
run_paths <- function(input, settings, resampling = no_resampling, lenient = FALSE) {
  if (!lenient) check_outcome(input, settings)
  result <- if (has_shard_likelihood(input)) {
    run_shard_path(input, settings, resampling)
  } else {
    data <- core_data(input, settings)
    found <- core_paths(data, latent_spec(settings), resampling, core_runtime(data, settings$trace))
    summed_result(found, settings$overlap)
  }
  if (settings$trace && !is.null(result$effort)) report_effort(unlist(result$effort))
  if (!lenient && !any(result$x_spread > 0 & is.finite(settings$factors))) {
    fail("Every predictor is constant or excluded, so there is nothing to fit.")
  }
  result
}

# The lambdas that were given, or else those of the grid, for folds to share.
shared_grid <- function(input, settings, is_even = FALSE) {
  if (length(settings$lambda) > 0) {
    return(settings$lambda)
  }
  has_zero <- settings$ends_at_zero && settings$grid_size > 1
  top <- run_paths(input, revise(settings, grid_size = 1, trace = FALSE))$paths[[1]]$lambda[1]
  steps <- seq(0, 1, length.out = settings$grid_size - has_zero)
  unique(c(top * if (is_even) 1 - steps * (1 - settings$min_ratio) else settings$min_ratio^steps, if (has_zero) 0))
}

# The core's path for the one model that has no penalty, and only the columns that are `kept`.
unpenalised_fit <- function(settings, input, kept) {
  settings <- revise(
    settings, penalty = core_penalty("lasso"), alpha = 1, groups = NULL, orthonormal = FALSE, overlap = NULL,
    lambda = 0, relax = FALSE, factors = replace(rep(Inf, ncol(input$x)), kept, 1), max_ever_nonzero = Inf,
    max_rounds = Inf, trace = FALSE
  )
  run_paths(input, settings, lenient = TRUE)$paths[[1]]
}

fit_path <- function(input, settings, call) {
  fit <- new_path(run_paths(input, settings), 1, input, settings, call)
  if (settings$relax) relax_path(fit, input) else fit
}

path_input <- function(fit, env, supplied = list()) {
  sparse <- !isTRUE(upgrade(fit)$origin$was_made_dense)
  recall_input(fit, env, supplied, response_reader(family_of(fit), fit$classnames %||% rownames(fit$a0)), sparse)
}

#' @export
fit_input.lariat_path <- path_input

#' @export
fit_family.lariat_path <- function(fit) family_of(fit)

# The fields that come from the core's points, of which each of `size` models has one for each linear predictor.
path_fields <- function(path, size, input, family) {
  first <- (seq_len(size) - 1) * (length(path$lambda) / size) + 1
  beta <- sparse_columns(path, list(input$labels, step_labels(length(path$lambda))))
  models <- list(a0 = path$intercept, beta = beta, lambda = path$lambda[first])
  c(model_fields(models, family, colnames(input$y)), list(
    dim = c(ncol(input$x), size), lambda = models$lambda, dev.ratio = path$explained[first], kkt = path$violation[first]
  ), path[names(path) == "latent"])
}

# The fit for the k-th alpha of `result`.
new_path <- function(result, k, input, settings, call) {
  path <- result$paths[[k]]
  settings <- revise(settings, alpha = settings$alpha[k])
  family <- family_in(settings)
  if (path$size == 0 && path$stop == "maxit") fail("No lambda was solved: %s.", stop_reason("maxit", settings))
  if (path$size == 0) {
    fail("The first lambda already has more than `pmax` = %d variables. Raise `pmax`.", settings$max_ever_nonzero)
  }
  origin <- fit_origin(input, result, settings$intercept)
  origin$tss <- 2 * path$null_loss * if (family$has_classes) sum(row_weights(input) * input$y) else origin$mass
  fit <- c(
    path_fields(path, path$size, input, family),
    list(
      nulldev = origin$tss, npasses = as.integer(path$rounds),
      jerr = switch(path$stop, pmax = -10001L - path$size, maxit = -1L - path$size, 0L),
      offset = !is.null(input$offset), call = call, nobs = input$summary$n %||% nrow(input$x),
      alpha = settings$alpha, stopped = path$stop,
      na.action = input$na.action, format_version = format_version, settings = settings, origin = origin
    ),
    if (family$has_classes) list(classnames = colnames(input$y)),
    if (family$has_classes && family$several) list(grouped = family$tied),
    if (!is.null(family$object)) list(family = family$object)
  )
  report_path(fit, path$unbounded)
  as_fit(fit, "lariat_path", c(family$class, "glmnet"))
}

report_path <- function(fit, unbounded) {
  if (fit$stopped %in% c("pmax", "maxit")) {
    warn("The path has only %s: %s.", counted(length(fit$lambda), "lambda"), stop_reason(fit$stopped, fit$settings))
  }
  if (unbounded) {
    warn(c(
      "There is no finite solution: unpenalised predictors separate the outcomes, so their coefficients are",
      "arbitrarily large. Use a positive `lambda` and `penalty.factor`."
    ))
  } else {
    warn_if_inexact(fit$kkt, fit$settings$tolerance, "lambda")
  }
}

warn_if_inexact <- function(violations, tolerance, noun) {
  missed <- is.na(violations) | violations > tolerance
  if (any(missed)) {
    warn(
      c(
        "The optimality conditions are missed at %s, by up to %.2g of lambda (tolerance %.2g).",
        "Look for columns that are nearly collinear or on very different scales."
      ),
      counted(sum(missed), noun), max(violations[missed]), tolerance, kind = "inexact"
    )
  }
}

stop_reason <- function(stopped, settings) {
  units <- if (is.null(settings$groups)) "variables" else "groups"
  switch(stopped,
    fdev = "the explained deviance had almost stopped growing (see `fdev`)",
    devmax = sprintf("more than `devmax` = %g of the deviance is explained", settings$max_explained),
    dfmax = sprintf("more than `dfmax` = %d %s are in the model", settings$max_nonzero, units),
    pmax = sprintf("more than `pmax` = %d %s would have entered", settings$max_ever_nonzero, units),
    maxit = sprintf("the solver used its `maxit` = %.0f iterations, so raise `maxit`", settings$max_rounds)
  )
}
