# Compares nested mixed models by the ratio of their likelihoods.

# What a comparison needs of a mixed model or an lm: its `loglik`, the matrix `x` of its fixed effects, its response
# `y`, and the names of each set of correlated `random` effects. With `refit`, a REML fit is made again by maximum
# likelihood.
compared_model <- function(fit, refit, env, supplied) {
  if (identical(class(fit), "lm")) {
    frame <- stats::model.frame(fit)
    y <- stats::model.response(frame, "double")
    return(list(
      loglik = logLik(fit, REML = !refit), x = stats::model.matrix(fit), y = y,
      weights = fit$weights, offset = fit$offset
    ))
  }
  if (!inherits(fit, "lariat_mixed")) {
    fail("anova() compares fits from mixed_lasso() and lm(), not %s.", describe(fit))
  }
  input <- fit_input(check_unpenalised(fit), env, supplied)
  if (refit && fit$REML) fit <- new_mixed(input, replace(fit$settings, "restricted", FALSE), NULL)
  effect_names <- function(effect, slopes) paste(effect$group, colnames(slopes))
  effects <- Map(effect_names, random_effects(fit$settings), input$slopes)
  list(
    loglik = logLik(fit), x = fixed_columns(fit, input)[, !is.na(fit$fixed$std.error), drop = FALSE], y = input$y,
    weights = input$weights, offset = input$offset, random = effects, is_restricted = fit$REML
  )
}

fixed_columns <- function(fit, input) cbind(if (fit$settings$intercept) 1, input$x)

# Whether every column of `inner` is a combination of those of `outer`.
is_spanned <- function(inner, outer) all(colSums(qr.resid(qr(outer), inner)^2) <= 1e-14 * colSums(inner^2))

check_comparable <- function(smaller, larger, labels, refit) {
  if (!is_within_rounding(smaller$y, larger$y) || !is_within_rounding(smaller$weights, larger$weights)) {
    fail(
      "`%s` and `%s` have different rows, responses or weights (%d and %d rows). Fit both to the same complete rows.",
      labels[1], labels[2], length(smaller$y), length(larger$y)
    )
  }
  is_nested <- is_spanned(cbind(smaller$x, (smaller$offset %||% 0) - (larger$offset %||% 0)), larger$x)
  has_set <- function(effects) any(vapply(larger$random, function(set) all(effects %in% set), NA))
  are_restricted <- !isFALSE(smaller$is_restricted) && !isFALSE(larger$is_restricted)
  if (!refit && !(is_nested && ncol(smaller$x) == ncol(larger$x) && are_restricted)) {
    fail(
      "`refit = FALSE` is for REML fits with the same fixed effects, and `%s` and `%s` are not.", labels[1], labels[2]
    )
  }
  if (!is_nested || !all(vapply(smaller$random, has_set, NA))) {
    warn(
      "`%s` may not be a special case of `%s`, and their test then means nothing. AIC() compares them.",
      labels[1], labels[2]
    )
  }
}

likelihood_ratio_tests <- function(fits, labels, refit, env, supplied) {
  is_restricted <- any(vapply(fits, uses_reml, NA))
  refit <- refit || !is_restricted
  if (refit && is_restricted) message("The models are fitted again by maximum likelihood, in place of REML.")
  models <- lapply(fits, compared_model, refit, env, supplied)
  order <- order(vapply(models, function(model) attr(model$loglik, "df"), 0))
  for (k in seq_along(order)[-1]) {
    check_comparable(models[[order[k - 1]]], models[[order[k]]], labels[order[k - 1:0]], refit)
  }
  likelihoods <- lapply(models[order], `[[`, "loglik")
  npar <- vapply(likelihoods, attr, 0, "df")
  deviance <- -2 * vapply(likelihoods, as.numeric, 0)
  table <- data.frame(
    npar, AIC = deviance + 2 * npar, BIC = deviance + log(nobs(fits[[1]])) * npar, logLik = -deviance / 2, deviance,
    Chisq = c(NA, pmax(-diff(deviance), 0)), Df = c(NA, diff(npar)), row.names = make.unique(labels[order])
  )
  table$`Pr(>Chisq)` <- stats::pchisq(table$Chisq, replace(table$Df, table$Df == 0, NA), lower.tail = FALSE)
  formulas <- vapply(fits[order], function(fit) deparse1(stats::formula(fit)), "")
  heading <- c("Likelihood ratio tests, each against the model above", paste0(labels[order], ": ", formulas))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
