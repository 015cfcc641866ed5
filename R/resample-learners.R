# How cross_validate() repeats each kind of fit. A learner has the fit's `input`; the `key` columns that
# identify its models; and `train(input)`, which returns the a0 and beta of as many models, for each
# response in turn. It may have a `family`, and a `shortcut(measure)` for leave-one-out.
# One that tunes itself has `deal(input)`, which draws the folds that `train` finds in `input$inner`.
# One that finds its own errors has `losses(models, rows, measures)`, which gives a matrix [row, model] for each.

learner <- function(fit, env, supplied) UseMethod("learner")

#' @export
learner.default <- function(fit, env, supplied) {
  if (is_ours(fit)) refuse_fit("cross_validate", fit)
  fail("cross_validate() takes a fit from lariat, an lm or a glm, not %s.", describe(fit))
}

# The last model stands in for any that a training set cannot support.
pick_models <- function(models, wanted, responses = 1) {
  available <- length(models$a0) / responses
  if (max(wanted) > available) {
    warn("The training set supports only %s, so larger ones are capped.", counted(available, "model"))
  }
  columns <- as.vector(outer(seq_len(responses), (pmin(wanted, available) - 1) * responses, `+`))
  list(a0 = models$a0[columns], beta = models$beta[, columns, drop = FALSE])
}

# From a matrix with the intercepts in its first row.
models_of <- function(coefficients) {
  list(a0 = coefficients[1, ], beta = as_sparse_columns(coefficients[-1, , drop = FALSE]))
}

fold_settings <- function(fit, input) {
  factors <- refresh_factors(fit$settings, input) %||% fit$settings$factors
  revise(fit$settings, trace = FALSE, factors = factors)
}

#' @export
learner.lariat_path <- function(fit, env, supplied) {
  fit <- upgrade(fit)
  path_learner(fit, path_input(fit, env, supplied), fit["lambda"], function(input) {
    refit <- refit_path(replace(fit, "settings", list(fold_settings(fit, input))), input, fit$lambda, relax = FALSE)
    models <- stacked_models(refit)
    pick_models(models, match(fit$lambda, refit$lambda, length(refit$lambda) + 1), predictor_count(models))
  })
}

path_learner <- function(fit, input, key, train) {
  family <- fit_family(fit)
  list(input = input, key = key, train = train, family = if (!family$squared) family)
}

knot_constructor <- function(fit) if (inherits(fit, "enet")) new_enet else new_lars

#' @export
learner.lariat_knots <- function(fit, env, supplied) {
  settings <- replace(upgrade(fit)$settings, "trace", FALSE)
  norm <- fit$knots$norm
  by_step <- settings$type %in% c("lar", "stepwise")
  key <- if (by_step) list(step = seq_along(norm)) else list(fraction = norm / max(norm, 1e-300))
  list(input = recall_input(fit, env, supplied), key = key, train = function(input) {
    refit <- knot_fields(run_lars(input, settings), input, settings)
    knot_models(refit, pmin(key[[1]], length(refit$knots$a0)), names(key), 1 + settings$ridge)
  })
}

#' @export
learner.lariat_cv_knots <- function(fit, env, supplied) {
  main <- upgrade(fit)$fit
  deal <- function(input) inner_folds(input, fit$folds, deal = shuffle_rows, stratify = isTRUE(fit$stratify))
  key <- list(model = c("1se", "min"))
  list(input = recall_input(main, env, supplied), key = key, deal = deal, train = function(input) {
    cv <- cross_validate_knots(input, main$settings, input$inner, fit[[1]], fit$mode, NULL, knot_constructor(main))
    knot_models(cv$fit, reachable(cv, c(cv$best.1se, cv$best)), fit$mode, 1 + main$settings$ridge)
  })
}

#' @export
learner.lariat_ridge <- function(fit, env, supplied) {
  input <- recall_input(upgrade(fit), env, supplied)
  list(
    input = input, key = fit["lambda"],
    train = function(input) scaled_ridge_models(new_ridge(input, fit$settings, NULL)),
    shortcut = function(measure) {
      if (length(supplied) > 0) fit <- new_ridge(input, fit$settings, NULL)
      if (measure != "mae") {
        moments <- function(model) ridge_left_out(fit, input, model)
        list(mean = fit$loo, se = fit$origin$loo_se, frequency = 1 * (as.matrix(fit$coef) != 0), moments = moments)
      }
    }
  )
}

#' @export
learner.lariat_mvr <- function(fit, env, supplied) {
  list(input = mvr_input(fit, env, supplied), key = list(ncomp = seq_len(fit$ncomp)), train = function(input) {
    refit <- new_mvr(input, replace(fit$settings, "ncomp", min(fit$ncomp, resolve_ncomp(NULL, input, NULL))), NULL)
    pick_models(fit_models(refit), seq_len(fit$ncomp), ncol(input$y))
  })
}

#' @export
learner.lariat_spls <- function(fit, env, supplied) {
  input <- recall_input(upgrade(fit), env, supplied, matrix_response)
  list(input = input, key = list(K = seq_len(fit$K)), train = function(input) {
    fit_models(new_spls(input, fit$settings, NULL), supplied = list(), s = seq_len(fit$K))
  })
}

#' @export
learner.lariat_cv_spls <- function(fit, env, supplied) {
  input <- recall_input(upgrade(fit)$fit, env, supplied, matrix_response)
  deal <- function(input) inner_folds(input, fit$folds, deal = shuffle_rows, stratify = isTRUE(fit$stratify))
  list(input = input, key = list(model = "tuned"), deal = deal, train = function(input) {
    models_of(spls_models(tune_spls(input, fit$options, input$inner, NULL)$fit))
  })
}

#' @export
learner.lariat_subsets <- function(fit, env, supplied) {
  sizes <- upgrade(fit)$subsets$size
  key <- if (fit$nbest == 1) list(size = sizes) else list(id = seq_along(sizes), size = sizes)
  list(input = fit_input(fit, env, supplied), key = key, train = function(input) {
    pick_models(run_subsets(input, fit$settings)$models, seq_along(sizes))
  })
}

# Least squares, or maximum likelihood, on some columns. A dependent column gets 0.
fit_columns <- function(input, columns, intercept, family) {
  x <- cbind(if (intercept) 1, input$x[, columns, drop = FALSE])
  beta <- if (ncol(x) == 0) {
    numeric()
  } else if (is.null(family)) {
    stats::lm.wfit(x, net_response(input), row_weights(input))$coefficients
  } else {
    coef(stats::glm.fit(x, input$y, row_weights(input), offset = input$offset, family = family, intercept = intercept))
  }
  coefficients <- matrix(0, ncol(input$x) + 1, NCOL(input$y))
  coefficients[c(if (intercept) 1, columns + 1), ] <- replace(beta, is.na(beta), 0)
  models_of(coefficients)
}

#' @export
learner.lm <- function(fit, env, supplied) {
  if (!class(fit)[1] %in% c("lm", "aov", "mlm", "glm")) learner.default(fit)
  family <- if (inherits(fit, "glm")) fit$family
  if (!is.null(fit[["search"]])) {
    return(stepwise_learner(fit, env, supplied, family))
  }
  if (length(supplied) > 0) fail("An lm or glm is cross-validated on its own model frame, so give no data.")
  if (!is.null(fit[["anova"]])) {
    warn("The search of step() is not repeated in the folds, so the error is optimistic. Use stepwise().")
  }
  frame <- stats::model.frame(fit)
  x <- stats::model.matrix(fit)
  intercept <- attr(stats::terms(fit), "intercept") == 1
  x <- x[, attr(x, "assign") > 0, drop = FALSE]
  all_rows <- nrow(x) + length(fit$na.action)
  input <- with_fitted_response(list(
    x = x, y = if (is.null(family)) stats::model.response(frame, "double"), weights = stats::model.weights(frame),
    offset = stats::model.offset(frame), labels = colnames(x), all_rows = all_rows,
    rows = setdiff(seq_len(all_rows), fit$na.action)
  ), fit)
  list(
    input = input, key = list(model = class(fit)[1]), family = family,
    train = function(input) fit_columns(input, seq_len(ncol(x)), intercept, family),
    shortcut = if (is.null(family) && NCOL(input$y) == 1) function(measure) lm_leave_one_out(fit, input, measure)
  )
}

# Gives up if some row alone determines a coefficient.
lm_leave_one_out <- function(fit, input, measure) {
  used <- row_weights(input) > 0
  leverage <- if (!is.null(fit$qr)) stats::hat(fit$qr) else 1
  if (max(leverage) < 1 - 1e-8) {
    losses <- cbind(abs(fit$residuals[used] / (1 - leverage))^if (measure == "mae") 1 else 2)
    moments <- function(model) {
      changes <- matrix(0, sum(used), 1 + ncol(input$x))
      at <- utils::tail(seq_len(ncol(changes)), length(coef(fit)))[!is.na(coef(fit))]
      changes[, at] <- stats::lm.influence(replace(fit, "na.action", NULL))$coefficients
      left_out_moments(replace(numeric(ncol(changes)), at, stats::na.omit(coef(fit))), changes)
    }
    frequency <- cbind(1 * !is.na(coef(fit)[input$labels]))
    c(mean_and_se(losses, row_weights(input)[used]), list(frequency = frequency, moments = moments))
  }
}

stepwise_learner <- function(fit, env, supplied, family) {
  search <- upgrade(fit[["search"]])
  read <- function(place) tryCatch(read_scope(search$recipe, place, supplied), error = function(condition) NULL)
  is_original <- function(input) !is.null(input) && length(changed_parts(search$recipe, input$origin)) == 0
  input <- Find(is_original, lapply(unique(list(env, environment(stats::terms(fit)))), read))
  if (is.null(input)) fail("The data of the search is gone or has changed. Pass the original `data`.")
  settings <- search$settings
  input <- with_dependence(with_fitted_response(input, fit), search$dependence)
  deal <- if (!is.null(settings$folds)) function(input) inner_folds(input, settings$folds)
  list(input = input, key = list(model = "stepwise"), family = family, deal = deal, train = function(input) {
    path <- stage_terms(settings$start, run_stepwise(input, settings, family)$stages[-1, 1])
    fit_columns(input, unlist(settings$columns[path[[length(path)]]]), settings$intercept, family)
  })
}
