# Prediction intervals by CV+ (Barber, Candes, Ramdas and Tibshirani 2021). They need each row's absolute held-out
# `residuals`, the `fold` that held it out, and the `models` of those folds.

has_intervals <- function(family) !family$has_classes && !family$survival && !family$several

# The folds' whole paths pass through R, which is quick up to this many coefficients. Otherwise the folds are fitted
# again when an interval is first wanted.
most_kept_fold_entries <- 2e7

keeps_fold_models <- function(input, settings, plan) {
  size <- if (min(settings$alpha) < 0.5) ncol(input$x) else min(dim(input$x))
  entries <- as.double(size) * length(plan$splits) * length(settings$alpha) * settings$grid_size
  has_intervals(family_in(settings)) && is.null(input$summary) && !settings$relax && entries <= most_kept_fold_entries
}

# Those parts for each chosen lambda, from the paths that the folds of the first repeat were scored on.
stored_conformal <- function(tuned, input, plan) {
  first <- which(plan$round == plan$round[1])
  lambda <- unlist(tuned[lambda_choices], use.names = FALSE)
  links <- predictor_count(stacked_models(tuned$path))
  by_fold <- lapply(tuned$fold_paths[first], function(path) {
    at <- seq.int(1, length(path$lambda), by = links)
    places <- core_locate(-path$lambda[at], -lambda)
    ends <- function(side) vapply(at[side], dense_point, numeric(1 + ncol(input$x)), path, ncol(input$x))
    t(t(ends(places$left)) * (1 - places$share) + t(ends(places$right)) * places$share)
  })
  parts <- lapply(1:2, function(k) {
    models <- models_of(vapply(by_fold, function(both) both[, k], by_fold[[1]][, 1]))
    conformal_parts(models, input, plan$splits[first], family_of(tuned$path))
  })
  list(lambda = lambda, parts = parts)
}

# The intercept and the `p` coefficients of the k-th point of a path from the core.
dense_point <- function(k, path, p) {
  entries <- path$starts[k] + seq_len(path$starts[k + 1] - path$starts[k])
  c(path$intercept[k], replace(numeric(p), path$rows[entries] + 1, path$values[entries]))
}

conformal_parts <- function(models, input, splits, family) {
  rows <- unlist(splits)
  fold <- rep(seq_along(splits), lengths(splits))
  eta <- linear_predictor(input$x, models)[cbind(rows, fold)] + (input$offset[rows] %||% 0)
  used <- row_weights(input)[rows] > 0
  dimnames(models$beta) <- list(NULL, NULL)
  list(models = models, fold = fold[used], residuals = unname(abs(input$y[rows] - response_means(eta, family))[used]))
}

response_means <- function(eta, family) (family$glm$linkinv %||% exp)(eta)

view_conformal <- function(view, fit) {
  at <- match(view$models$lambda, fit[["conformal"]]$lambda)
  if (!is.na(at)) {
    return(fit$conformal$parts[[at]])
  }
  input <- need_rows(view$input, "A prediction interval")
  plan <- plan_folds(replace(input, "foldid", list(fit$scoring$foldid)), NULL)
  splits <- plan$splits[plan$round == plan$round[1]]
  models <- lapply(splits, function(rows) {
    training <- training_input(input, rows)
    path <- replace(view$fit, "settings", list(fold_settings(view$fit, training)))
    # A concave penalty must come down the same path.
    refit <- refit_path(path, training, c(path$lambda[path$lambda > view$models$lambda], view$models$lambda))
    take_predictor(take_models(relaxed_models(refit, view$models$gamma), length(refit$lambda)), 1)
  })
  conformal_parts(bind_models(models), input, splits, view$family)
}

# The matrix of `fit`, `lwr` and `upr` for the `new` rows, which have `x` and `offset`.
conformal_intervals <- function(fit, view, new, level) {
  if (!has_intervals(view$family)) refuse("Prediction intervals are for one numeric response.")
  if (!inherits(fit, "lariat_tuned")) fail("Prediction intervals come from the folds, and this fit has no `folds`.")
  if (length(view$models$lambda) > 1) fail("Prediction intervals are for one model. Give one lambda as `s`.")
  parts <- view_conformal(view, fit)
  means <- function(models) response_means(linear_predictor(new$x, models) + new$offset, view$family)
  centre <- means(take_predictor(view$models, 1))[, 1]
  dependence <- dependence_of(view$fit)
  if (!is.null(dependence)) {
    cause <- if (is_in_time(dependence)) "in order of time, and only past forecast errors are known" else "in groups"
    warn("The rows are %s, so the intervals lose their guarantee of coverage.", cause)
  }
  by_fold <- if (is_in_time(dependence)) matrix(centre, length(centre), max(parts$fold)) else means(parts$models)
  size <- length(parts$residuals)
  # The margin keeps a whole number from being rounded up to the next.
  rank <- ceiling(check_probability(level, "level") * (size + 1) - 1e-9)
  if (rank > size) warn("%s are too few for a finite interval at this `level`.", counted(size, "held-out row"))
  upper <- function(values) if (anyNA(values)) NA else sort(c(values, Inf), partial = rank)[rank]
  limits <- vapply(seq_along(centre), function(i) {
    own <- by_fold[i, parts$fold]
    c(-upper(parts$residuals - own), upper(own + parts$residuals))
  }, numeric(2))
  least <- if (isTRUE(view$family$glm$family[1] %in% c("gaussian", "quasi"))) -Inf else 0
  `rownames<-`(cbind(fit = centre, lwr = pmax(limits[1, ], least), upr = limits[2, ]), rownames(new$x))
}
