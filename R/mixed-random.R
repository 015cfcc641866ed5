# Between the random terms of a mixed model and the core.

# For each term: its `group`, the `levels` of the rows, the `names` of its effects, and their weighted `values`. Those
# are made orthonormal, so that the search does not depend on units. `back` takes their effects to those of the data.
random_terms <- function(input, settings) {
  weights <- row_weights(input)
  used <- weights > 0
  terms <- Map(function(effect, slopes) {
    levels <- droplevels(input$groups[[effect$group]][used])
    check_levels(nlevels(levels), ncol(slopes), effect$group, sum(used))
    values <- slopes[used, , drop = FALSE] * sqrt(weights[used])
    parts <- qr(values)
    if (parts$rank < ncol(values)) fail("The random effects `%s` are 0 or depend on each other.", deparse1(effect$left))
    back <- if (identical(effect$left, 1)) diag(1) else backsolve(qr.R(parts), diag(ncol(values))) * sqrt(sum(weights))
    list(group = effect$group, levels = levels, names = colnames(slopes), values = values %*% back, back = back)
  }, random_effects(settings), input$slopes)
  effects <- unlist(lapply(terms, function(term) sprintf("`%s` for `%s`", term$names, term$group)))
  if (anyDuplicated(effects)) {
    fail("The random effect %s appears twice. Write a slope alone as `(0 + x | g)`.", effects[anyDuplicated(effects)])
  }
  terms
}

check_levels <- function(levels, width, name, rows) {
  if (levels < 2 || levels >= rows) {
    fail("`%s` has %s. A grouping factor needs at least 2, and fewer than the rows.", name, counted(levels, "level"))
  }
  if (levels * width >= rows) {
    fail("`%s` has %d random effects, which needs more than %d rows.", name, levels * width, rows)
  }
}

# The fields `variances`, `correlations` and `random`, from one of the core's fits.
random_fields <- function(fit, terms) {
  names <- lapply(terms, `[[`, "names")
  group <- vapply(terms, `[[`, "", "group")
  widths <- lengths(names)
  pieces <- function(values, sizes) split(values, rep(seq_along(terms), sizes))
  covariances <- Map(function(term, theta) {
    triangle <- diag(length(term$names))
    triangle[lower.tri(triangle, TRUE)] <- theta
    `dimnames<-`(tcrossprod(fit$sigma * term$back %*% triangle), list(term$names, term$names))
  }, terms, pieces(fit$theta, widths * (widths + 1) / 2))
  effects <- Map(function(term, values) {
    `dimnames<-`(t(term$back %*% matrix(values, length(term$names))), list(levels(term$levels), term$names))
  }, terms, pieces(fit$effects, widths * vapply(terms, function(term) nlevels(term$levels), 0L)))
  random <- lapply(split(effects, factor(group, unique(group))), function(parts) {
    all <- do.call(cbind, parts)
    if (identical(colnames(all), "(Intercept)")) all[, 1] else all
  })
  variance <- c(unlist(lapply(covariances, diag), use.names = FALSE), fit$sigma^2)
  variances <- data.frame(
    group = c(rep(group, widths), "Residual"), term = c(unlist(names), ""), variance, sd = sqrt(variance)
  )
  if (!any(vapply(random, is.matrix, NA))) {
    return(list(variances = variances[names(variances) != "term"], random = random))
  }
  correlations <- lapply(covariances, function(covariance) covariance / sqrt(tcrossprod(diag(covariance))))
  list(variances = variances, random = random, correlations = stats::setNames(correlations, group)[widths > 1])
}

effect_matrix <- function(effects) if (is.matrix(effects)) effects else cbind(`(Intercept)` = effects)

# `design` has the `groups` and `slopes` of some rows. A level that was not fitted gets 0, the mean of its distribution.
random_part <- function(fit, design) {
  Reduce(`+`, Map(function(effect, slopes) {
    effects <- effect_matrix(fit$random[[effect$group]])[, colnames(slopes), drop = FALSE]
    group <- design$groups[[effect$group]]
    place <- fitted_levels(group, effects)
    rowSums(slopes * rbind(unname(effects), 0)[replace(place, is.na(place), nrow(effects) + 1)[group], , drop = FALSE])
  }, random_effects(fit$settings), design$slopes))
}

# For each level of a grouping factor, its row among the fitted `effects`, or NA.
fitted_levels <- function(group, effects) {
  match_labels(without_exponents(levels(group)), without_exponents(rownames(effects)))
}

# Identifiers that are all new have more often been written in another way than come from new subjects.
warn_if_all_unseen <- function(fit, group, name) {
  effects <- effect_matrix(fit$random[[name]])
  group <- droplevels(group)
  if (nlevels(group) > 0 && all(is.na(fitted_levels(group, effects)))) {
    warn(
      c("No level of `%s` in `newdata` was fitted: it has %s, and the fit %s. Their random effects are taken as 0.",
        "If that is meant, use `random = FALSE`."),
      name, enumerate(levels(group), limit = 2), enumerate(rownames(effects), limit = 2)
    )
  }
}

# The variances and covariances that a fit estimates, including that of the errors.
variance_count <- function(fit) 1 + (nrow(fit$origin$theta) %||% length(fit$random))

# As a level, the double 100000 is "1e+05" and the integer is not. Levels of nested factors are joined by colons.
without_exponents <- function(levels) {
  at <- grep("e+", levels, fixed = TRUE)
  found <- gregexpr("(?<![^:])-?[0-9][.0-9]*e\\+[0-9]+(?![^:])", levels[at], perl = TRUE)
  in_full <- function(text) sprintf("%.0f", as.numeric(text))
  if (length(at) > 0) regmatches(levels[at], found) <- lapply(regmatches(levels[at], found), in_full)
  levels
}
