# Turns the scores of a path's folds into a `lariat_tuned`, the result that every such cross-validation extends. It has:
# - the data frame `cv`, with the `error` and its `se` at each `lambda`, and the number of variables `df`;
# - `lambda.min` and `lambda.1se`, with their `index`, for the best `alpha` of those in `by_alpha`;
# - the `name` of the measure, the `scoring`, and the `path` on all the data;
# - for a relaxed fit, the curve of each blend and the choices among them all, as `relaxed`;
# - for the fitter to use, the matrix `by_fold` of errors, any `held_out` linear predictors and `fold_paths`.

report_folds <- function(scores, plan, settings, input, may_end) {
  labels <- rep_len(plan$labels, length(scores))
  field <- function(name) unlist(lapply(scores, `[[`, name))
  folds <- function(which) enumerate(unique(labels[which]), "")
  empty <- vapply(scores, function(score) score$size == 0, NA)
  if (any(empty)) {
    fail("In fold %s, the first lambda has more than `pmax` variables, or no solution. Use a larger one.", folds(empty))
  }
  warn_constant_folds(scores, labels)
  if (!any(field("constant_response")) && family_in(settings)$has_classes) warn_absent_classes(input, plan)
  for (cause in if (!may_end) intersect(c("pmax", "maxit"), field("stop"))) {
    warn("The path of fold %s was cut short: %s.", folds(field("stop") == cause), stop_reason(cause, settings))
  }
  warn_if_inexact(field("violation"), settings$tolerance, "fold")
}

warn_absent_classes <- function(input, plan) {
  present <- input$y * row_weights(input) > 0
  totals <- colSums(present)
  count <- function(rows) colSums(present[rows, , drop = FALSE])
  absent <- vapply(plan$splits, function(rows) {
    totals > 0 & if (has_own_training(plan)) count(training_rows(rows)) == 0 else count(rows) == totals
  }, totals > 0)
  if (any(absent)) {
    warn(
      "Fold %s holds every row of class %s, which its fit therefore never predicts.",
      enumerate(plan$labels[colSums(absent) > 0], ""), enumerate(colnames(present)[rowSums(absent) > 0])
    )
  }
}

# The array [held-out row, linear predictor, model], for the rows of each split in turn.
held_out_links <- function(scores, splits, input, links) {
  link_array(stack_scores(scores, "predictions"), links, rows_of(input$offset, unlist(splits)))
}

# A curve in the form that glmnet has.
curve_fields <- function(curve, at, fit) {
  mean <- curve$mean[at]
  se <- curve$se[at]
  sizes <- if (isFALSE(fit$grouped)) ceiling(apply(fit$dfmat, 2, stats::median)) else fit$df
  list(
    lambda = fit$lambda[seq_along(at)], cvm = mean, cvsd = se, cvup = mean + se, cvlo = mean - se,
    nzero = stats::setNames(sizes[seq_along(at)], step_labels(length(at)))
  )
}

curve_table <- function(curve) {
  list2DF(lapply(list(lambda = curve$lambda, df = curve$nzero, error = curve$cvm, se = curve$cvsd), unname))
}

new_tuned <- function(result, input, settings, plan, scoring, call, path) {
  on_grid <- scoring$alignment == "grid"
  report_folds(unlist(result$scores, recursive = FALSE), plan, settings, input, on_grid)
  family <- family_in(settings)
  sign <- measure_sign(scoring$measure)
  links <- length(result$paths[[1]]$lambda) / max(result$paths[[1]]$size, 1)
  data <- observed(input, family)
  curves <- lapply(result$scores, function(scores) {
    pool_repeats(by_round(plan, function(k) error_curve(scores[k], plan$splits[k], input, data, family, scoring)))
  })
  best <- which.min(vapply(curves, function(curve) min(sign * curve$mean, na.rm = TRUE), 0))
  scores <- result$scores[[best]]
  fit <- path %||% new_path(result, best, input, settings, call)
  if (length(curves) > 1 && !is.null(call)) fit$call$alpha <- fit$alpha
  gammas <- tried_gammas(scoring)
  if (length(gammas) > 0) fit <- with_refits(fit, result$paths[[best]]$relaxed, input)
  size <- result$paths[[best]]$size
  reached <- seq_len(min(size, if (on_grid) vapply(scores, `[[`, 0L, "size")))
  places <- lapply(size * (seq_len(max(length(gammas), 1)) - 1), `+`, reached)
  statistics <- lapply(places, curve_fields, curve = curves[[best]], fit = fit)
  main <- statistics[[length(statistics)]]
  index <- choose_models(sign * main$cvm, main$cvsd)
  tuned <- list(
    lambda = main$lambda, cv = curve_table(main), lambda.min = fit$lambda[index[1]], lambda.1se = fit$lambda[index[2]],
    index = matrix(index, 2, 1, dimnames = list(names(index), "Lambda")), alpha = fit$alpha,
    by_alpha = alpha_table(settings$alpha, result$paths, curves, sign), name = measure_name(scoring$measure, family),
    scoring = replace(scoring, c("foldid", "folds"), list(plan$foldid, fold_count(plan))),
    path = fit, by_fold = stack_scores(scores, "error"), format_version = format_version
  )
  if (length(gammas) > 0) tuned$relaxed <- choose_relaxed(by_gamma(statistics, scoring), scoring$gamma, sign)
  if (scoring$keeps_paths) tuned$fold_paths <- lapply(scores, `[[`, "path")
  if (scoring$keep) {
    kept <- lapply(places, kept_links, scores, plan, input, fit, links)
    tuned$held_out <- if (length(gammas) > 0) by_gamma(kept, scoring) else kept[[1]]
  }
  structure(tuned, class = c("lariat_tuned", "lariat_fit"))
}

# The fields that every cross-validation of a path keeps, beside the path itself.
tuned_fields <- function(tuned) unclass(tuned)[setdiff(names(tuned), c("path", "by_fold", "held_out", "fold_paths"))]

by_gamma <- function(parts, scoring) stats::setNames(parts[seq_along(scoring$gamma)], paste0("g:", scoring$gamma))

# Among equals, the larger lambda and then the larger gamma is the simpler model.
choose_relaxed <- function(statlist, gamma, sign) {
  simplest_first <- function(name) as.vector(do.call(rbind, rev(lapply(statlist, `[[`, name))))
  chosen <- choose_models(sign * simplest_first("cvm"), simplest_first("cvsd")) - 1L
  index <- cbind(Lambda = chosen %/% length(gamma) + 1L, Gamma = length(gamma) - chosen %% length(gamma))
  first <- statlist[[1]]
  list(
    statlist = statlist, gamma = gamma, lambda.min = first$lambda[index[1, 1]], lambda.1se = first$lambda[index[2, 1]],
    gamma.min = gamma[index[1, 2]], gamma.1se = gamma[index[2, 2]], nzero.min = first$nzero[index[1, 1]],
    nzero.1se = first$nzero[index[2, 1]], index = index
  )
}

# The held-out linear predictors of some models, in the rows of the data.
kept_links <- function(models, scores, plan, input, fit, links) {
  shown <- if (is.list(fit$beta)) seq_len(links) else 1
  names <- c(list(rownames(input$x)), if (is.list(fit$beta)) list(names(fit$beta)), list(step_labels(length(models))))
  rounds <- by_round(plan, function(k) {
    eta <- held_out_links(scores[k], plan$splits[k], input, links)[, shown, models, drop = FALSE]
    values <- by_held_out_row(matrix(eta, nrow(eta)), plan$splits[k], nrow(input$x))
    array(values, c(nrow(values), lengths(names[-1])), names)
  })
  structure(
    if (length(rounds) == 1) rounds[[1]] else vapply(rounds, identity, rounds[[1]]), classnames = fit$classnames
  )
}

# With relaxed fits, each row is for the best gamma.
alpha_table <- function(alphas, paths, curves, sign) {
  rows <- mapply(function(path, curve) {
    index <- unname(choose_models(sign * curve$mean, curve$se))
    links <- length(path$lambda) / path$size
    at <- ((index - 1) %% path$size) * links + 1
    entries <- seq(path$starts[at[1]] + 1, length.out = path$starts[at[1] + links] - path$starts[at[1]])
    c(
      lambda.min = path$lambda[at[1]], lambda.1se = path$lambda[at[2]], cvm = curve$mean[index[1]],
      cvsd = curve$se[index[1]], nzero = length(unique(path$rows[entries]))
    )
  }, paths, curves)
  columns <- lapply(stats::setNames(nm = rownames(rows)), function(name) unname(rows[name, ]))
  list2DF(c(list(alpha = alphas), columns))
}

# A fitter's `own` fields and classes, followed by the common ones.
as_tuned <- function(own, tuned, class, peer = NULL) {
  common <- tuned_fields(tuned)
  as_fit(c(own, common[setdiff(names(common), names(own))]), c(class, "lariat_tuned"), peer)
}

# Puts back the rows that `na.exclude` dropped, in an array or in each of a list of them.
padded_rows <- function(values, input) {
  pad <- function(own) if (!is.null(own)) stats::napredict(input$na.action, own)
  if (is.list(values)) lapply(values, pad) else pad(values)
}
