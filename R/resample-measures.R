# The measures of cross_validate(). For each split, `held` has the array `eta` of its held-out linear predictors, any
# `risks` at the times of a Cox model, and any matrices of `losses` by measure that only the fold could find.

measure_titles <- c(
  deviance = "Mean deviance", mse = "Mean squared error", mae = "Mean absolute error", class = "Misclassification rate",
  brier = "Brier score", auc = "AUC", C = "C-index", slope = "Calibration slope"
)

# The `y`, `weights` and `offset` of the rows, and the `family` that scores them. A learner's family is NULL for least
# squares, and may be one of stats. Two classes are scored as a glm's are, by the probability of the second.
scored_rows <- function(input, family) {
  if (!inherits(family, "family") && isTRUE(family$binary) && family$has_means) family <- family$glm
  family <- if (inherits(family, "family")) as_family("GLM", object = family) else family %||% family_in(list())
  if (family$binary && !is.matrix(input$y)) input$y <- cbind(`0` = 1 - input$y, `1` = input$y)
  c(observed(input, family), list(offset = input$offset, family = family))
}

measures_for <- function(family) {
  if (family$survival) {
    return(c("deviance", "C", "brier", "slope"))
  }
  c(
    "deviance", "mse", "mae", if (family$has_classes) c("class", if (family$has_means) "brier"),
    if (family$binary) c("auc", "C"), if (!family$several && !family$ordered) "slope"
  )
}

check_measures <- function(measure, family, is_least_squares) {
  # A function that repeats all these choices in its signature means the first.
  if (is.null(measure) || identical(measure, c("deviance", "mse", "mae", "class"))) measure <- "deviance"
  if (!is.character(measure) || length(measure) == 0) check_choice(NA, "measure", names(measure_titles))
  measures <- vapply(measure, check_choice, "", "measure", names(measure_titles), USE.NAMES = FALSE)
  for (wrong in setdiff(measures, measures_for(family))) {
    fail("`measure = \"%s\"` does not apply to this family. Use %s.", wrong, enumerate(measures_for(family), limit = 9))
  }
  unique(if (is_least_squares) sub("deviance", "mse", measures) else measures)
}

check_risk_times <- function(times, measures, scored) {
  if (!scored$family$survival) {
    if (!is.null(times)) warn("`times` has no effect unless the fit is a Cox model.")
    return(NULL)
  }
  if (is.null(times)) {
    if ("brier" %in% measures) fail("The Brier score of a Cox model needs the `times` at which to predict survival.")
    return(NULL)
  }
  if (any(scored$y[, "start"] != no_start)) refuse("`times` needs right-censored data, not start-stop times.")
  last <- max(scored$y[scored$weights > 0, "stop"])
  if (any(check_number(times, "times", several = TRUE) >= last)) {
    fail("`times` must come before the end of follow-up, which is %s.", format(last))
  }
  as.double(times)
}

# Joins the arrays called `name` along their first dimension.
stack_rows <- function(held, name) {
  parts <- lapply(held, `[[`, name)
  joined <- do.call(rbind, lapply(parts, function(part) matrix(part, nrow(part))))
  array(joined, c(nrow(joined), dim(parts[[1]])[-1]))
}

# A list of curves, each with the `mean` and `se` for every model. There is one, or one for each time.
measure_curves <- function(measure, held, plan, scored, times = NULL) {
  is_timed <- measure == "brier" && scored$family$survival
  lapply(if (is_timed) seq_along(times) else 1, function(t) {
    pool_repeats(by_round(plan, function(k) {
      splits <- plan$splits[k]
      rows <- unlist(splits)
      data <- lapply(scored[c("y", "weights", "offset")], rows_of, rows)
      if (measure == "slope") {
        return(slope_curve(stack_rows(held[k], "eta"), data, scored$family))
      }
      if (measure %in% c("auc", "C")) {
        return(concordance_curve(held[k], splits, scored))
      }
      losses <- if (is_timed) {
        censored_brier(predictor_of(stack_rows(held[k], "risks"), t), data$y, scored, times[t])
      } else {
        held_out_losses(measure, held[k], data, scored$family)
      }
      losses[data$weights == 0, ] <- 0
      grouped <- has_large_folds(splits)
      split_curve(split_losses(losses, splits, scored$weights, grouped), splits, scored$weights, grouped)
    }))
  })
}

held_out_losses <- function(measure, held, data, family) {
  if (!is.null(held[[1]]$losses[[measure]])) {
    return(do.call(rbind, lapply(held, function(fold) fold$losses[[measure]])))
  }
  eta <- stack_rows(held, "eta")
  if (measure != "brier") {
    return(row_losses(measure, data, eta, family) / if (family$least_squares) ncol(eta) else 1)
  }
  # A row may hold the shares of several cases, whose errors are averaged.
  chances <- class_probabilities(eta, family)
  over_predictors(chances^2 + as.vector(data$y) * (1 - 2 * chances)) / if (family$binary) 2 else 1
}

# The Kaplan-Meier chance of lasting beyond each time `at`, or `until` just before it, with Greenwood's `se`. The rows
# marked in `leaves_first` are no longer at risk at their own time.
kaplan_meier <- function(time, is_event, weights, at, until = FALSE, leaves_first = FALSE) {
  distinct <- sort(unique(time))
  sums <- rowsum(weights * cbind(1, is_event, leaves_first), match(time, distinct))
  at_risk <- rev(cumsum(rev(sums[, 1]))) - sums[, 3]
  hazard <- ifelse(sums[, 2] > 0, pmin(sums[, 2] / at_risk, 1), 0)
  place <- findInterval(at, distinct, left.open = until) + 1
  chance <- c(1, cumprod(1 - hazard))[place]
  spread <- c(0, cumsum(ifelse(hazard > 0 & hazard < 1, hazard / (1 - hazard) / at_risk, 0)))[place]
  list(chance = unname(chance), se = unname(chance * sqrt(spread)))
}

# The squared errors of the `risks` of rows with the response `y`. A row that was censored by then has an unknown
# outcome, and hands its weight to the others. An event comes before a censoring at the same time.
censored_brier <- function(risks, y, scored, time) {
  uncensored <- function(at, until) {
    is_event <- scored$y[, "status"] == 1
    kaplan_meier(scored$y[, "stop"], !is_event, scored$weights, at, until, is_event)$chance
  }
  has_failed <- y[, "stop"] <= time
  weights <- ifelse(has_failed, y[, "status"] / uncensored(pmin(y[, "stop"], time), TRUE), 1 / uncensored(time, FALSE))
  weights * (has_failed - risks)^2
}

# A fold with fewer rows than this has too few pairs, or none.
least_paired_rows <- 20

concordance_curve <- function(held, splits, scored) {
  kind <- if (scored$family$survival) "C" else "auc"
  of_rows <- function(eta, rows) {
    joint_measure(kind, rows_of(scored$y, rows), predictor_of(eta, 1), scored$weights[rows], scored$family)
  }
  if (length(splits) > 1 && mean(lengths(splits)) >= least_paired_rows) {
    return(joint_curve(do.call(rbind, Map(of_rows, lapply(held, `[[`, "eta"), splits)), splits, scored, kind))
  }
  rows <- unlist(splits)
  eta <- stack_rows(held, "eta")
  estimates <- of_rows(eta, rows)
  if (anyNA(estimates)) fail("No pair of held-out rows differs in its outcome, so \"%s\" has nothing to compare.", kind)
  list(mean = estimates, se = concordance_errors(predictor_of(eta, 1), rows_of(scored$y, rows), scored$weights[rows]))
}

# The infinitesimal jackknife of the survival package, which for two classes is DeLong's standard error.
concordance_errors <- function(eta, y, weights) {
  require_peer("survival")
  strata <- NULL
  if (ncol(y) == 2) {
    weights <- as.vector(weights * y)
    eta <- rbind(eta, eta)
    y <- survival::Surv(rep(0:1, each = nrow(y)))
  } else {
    strata <- y[weights > 0, "stratum"]
    y <- as_surv(y)
  }
  used <- weights > 0
  arguments <- c(list(y = y[used], weights = weights[used]), if (length(unique(strata)) > 1) list(strata = strata))
  variance <- function(own) do.call(survival::concordancefit, c(arguments, list(x = own)))$var
  sqrt(apply(eta[used, , drop = FALSE], 2, variance))
}

# An offset keeps its coefficient of 1. A model that predicts one value for every row has no slope.
slope_curve <- function(eta, data, family) {
  if (family$least_squares && ncol(eta) > 1) refuse("The calibration slope needs a fit with one response.")
  used <- data$weights > 0
  data <- lapply(data, rows_of, used)
  found <- apply(predictor_of(eta, 1)[used, , drop = FALSE] - as.vector(data$offset %||% 0), 2, function(link) {
    if (diff(range(link)) <= 1e-10 * max(abs(link))) c(NA, NA) else slope_fit(link, data, family)
  })
  list(mean = found[1, ], se = found[2, ])
}

slope_fit <- function(link, data, family) {
  if (family$survival) {
    require_peer("survival")
    control <- survival::coxph.control()
    y <- as_surv(data$y)
    fitter <- if (ncol(y) == 2) survival::coxph.fit else survival::agreg.fit
    fit <- fitter(cbind(link), y, data$y[, "stratum"], data$offset, NULL, control, data$weights, family$ties, NULL)
    return(c(fit$coefficients, sqrt(fit$var)))
  }
  # Counts without a family of stats have a log link.
  object <- family$glm %||% stats::quasipoisson()
  rows <- list(y = plain_response(data$y, family), link = link)
  fit <- suppressWarnings(stats::glm(y ~ link, object, rows, weights = data$weights, offset = data$offset))
  stats::coef(summary(fit))[2, 1:2]
}
