# Validation on an outside sample. It takes the place of a learner, with the new rows as its `input`, the fit's own
# `models`, and for a Cox model a function that gives their `baseline` hazard.

outside_sample <- function(fit, newdata, env, supplied) {
  if (inherits(fit, "lm")) {
    return(outside_lm(fit, newdata, supplied))
  }
  if (!is_ours(fit) || is.data.frame(fit)) learner.default(fit)
  choices <- upgrade(fit)[["scoring"]]$choices
  views <- lapply(choices %||% list(NULL), function(s) view_fit(fit, env, list(s = s)))
  models <- lapply(views, `[[`, "models")
  inner <- views[[1]]$fit
  family <- views[[1]]$family
  list(
    input = outside_input(inner, newdata, env, supplied), family = if (!family$squared) family,
    key = if (is.null(choices)) as.list(models[[1]]$key) else list(model = choices), models = bind_models(models),
    baseline = function() bind_baselines(lapply(views, view_baseline, fit))
  )
}

# Reads the new rows as the fit read its own, but for any `subset`. Its weights and offset carry over if they name
# columns of the new data.
outside_input <- function(fit, newdata, env, supplied) {
  by_formula <- !is.null(fit$origin$blueprint$formula) && is.null(supplied$y)
  if (!by_formula && is.null(supplied$y)) fail("`newdata` has only predictors, so give its response as `y`.")
  call <- data_call(fit)
  carries <- function(name) {
    variables <- all.vars(call[[name]])
    by_formula && length(variables) > 0 && all(variables %in% names(newdata))
  }
  for (name in c("subset", Filter(Negate(carries), c("weights", "offset")))) call <- call[names(call) != name]
  if (isTRUE(fit$origin$needs_newoffset) && is.null(call$offset %||% supplied$offset)) {
    fail("The fit has an offset, so give that of `newdata` as `offset`.")
  }
  fit$origin[c("data_call", "fingerprint", "dependence")] <- list(call, NULL, NULL)
  supplied[[if (by_formula) "data" else "x"]] <- newdata
  with_label("`newdata`", fit_input(fit, env, supplied))
}

outside_lm <- function(fit, newdata, supplied) {
  if (!class(fit)[1] %in% c("lm", "aov", "mlm", "glm")) learner.default(fit)
  if (length(setdiff(names(supplied), "weights")) > 0) fail("For an lm or glm, `newdata` must hold all its variables.")
  family <- if (inherits(fit, "glm")) fit$family
  arguments <- c(list(stats::terms(fit), newdata, xlev = fit$xlevels, offset = fit$call$offset), supplied)
  frame <- with_label("`newdata`", do.call(stats::model.frame, Filter(Negate(is.null), arguments)))
  x <- stats::model.matrix(stats::terms(fit), frame, fit$contrasts)
  beta <- as.matrix(replace(coef(fit), is.na(coef(fit)), 0))
  is_slope <- attr(x, "assign") > 0
  y <- stats::model.response(frame)
  classes <- levels(stats::model.response(stats::model.frame(fit)))
  if (!is.null(family)) y <- object_response(y, "newdata", family, classes)
  list(
    input = list(
      x = x[, is_slope, drop = FALSE], y = y, weights = stats::model.weights(frame),
      offset = stats::model.offset(frame), labels = colnames(x)[is_slope]
    ),
    family = family, key = list(model = class(fit)[1]), models = models_of(rbind(if (all(is_slope)) 0, beta))
  )
}

# Returns what refit_folds() does.
score_outside <- function(sample, times) {
  models <- sample$models
  input <- sample$input
  held <- list(eta = trained_links(sample, models, input))
  if (isTRUE(sample$family$survival)) {
    eta <- predictor_of(held$eta, 1)
    weights <- row_weights(input)
    deviances <- cox_deviance(eta, input$y, weights, sample$family$ties) / sum(weights > 0)
    held$losses <- list(deviance = matrix(deviances, nrow(eta), ncol(eta), byrow = TRUE))
    if (!is.null(times)) held$risks <- known_risks(sample$baseline(), eta, stratum_labels(input), times)
  }
  size <- length(sample$key[[1]])
  first <- methods::rbind2(as_sparse_columns(rbind(unname(models$a0))), models$beta)
  list(
    held = list(held), frequency = matrix(tabulate(used_places(models, size), ncol(input$x) * size), ncol = size),
    moments = fold_moments(list(folds = list(held), first = first), size)
  )
}
