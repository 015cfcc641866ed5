# The baseline hazard that a Cox fit from lariat() keeps, so that it gives risks without its data.

# With more event times and lambdas than this many together, a fit keeps only the hazards of its chosen models.
most_baseline_entries <- 2e6

# The result of baseline_hazard(), with the `lambda` and `gamma` of each of its models.
stored_baseline <- function(fit, input) {
  path <- fit$path
  is_small <- sum(input$y[, "status"]) * length(path$lambda) <= most_baseline_entries || length(path$lambda) == 1
  sets <- c(
    if (is_small) list(fit_models(path)),
    lapply(fit[["scoring"]]$choices, function(s) view_fit(fit, NULL, list(s = s))$models)
  )
  if (length(sets) > 0) {
    eta <- linear_predictor(input$x, bind_models(sets)) + as.vector(input$offset %||% 0)
    field <- function(name) unname(unlist(lapply(sets, function(set) rep_len(set[[name]], length(set$lambda)))))
    c(baseline_hazard(eta, input, family_of(path)), list(lambda = field("lambda"), gamma = field("gamma")))
  }
}

# The baseline of the models of a view of `fit`. Those that it has not kept need its data.
view_baseline <- function(view, fit) {
  stored <- fit[["baseline"]]
  at <- match(view$models$lambda, replace(stored$lambda, stored$gamma != view$models$gamma, NA))
  if (anyNA(at)) {
    return(baseline_hazard(predictor_of(view$eta, 1), view$input, view$family))
  }
  replace(stored, "log_hazard", list(stored$log_hazard[, at, drop = FALSE]))
}

bind_baselines <- function(baselines) {
  replace(baselines[[1]], "log_hazard", list(do.call(cbind, lapply(baselines, `[[`, "log_hazard"))))
}

# event_risks(), for strata and times that come from the user.
known_risks <- function(baseline, eta, strata, times) {
  unknown <- setdiff(strata, c(names(baseline$ends), NA))
  if (length(unknown) > 0) fail("The fit has no baseline hazard for the stratum %s.", enumerate(unknown))
  end <- min(baseline$ends[unique(strata[!is.na(strata)])], Inf)
  if (any(times > end)) {
    warn("Follow-up ended at %s, so the risks by later `times` are only those by then, and too small.", format(end))
  }
  event_risks(baseline, eta, strata, times)
}

# The array [row, time, model] of risks, for `newdata` or else for the fit's own rows.
predict_risks <- function(fit, view, eta, newdata, newstrata, times) {
  if (!view$family$survival) fail("`type = \"risk\"` is for Cox models. `\"response\"` gives probabilities.")
  if (is.null(times)) fail("`type = \"risk\"` needs the `times` by which the event may happen.")
  times <- check_number(times, "times", several = TRUE)
  baseline <- view_baseline(view, fit)
  levels <- fit[["strata"]]
  is_unused <- !is.null(newstrata) && (is.null(levels) || is.null(newdata))
  if (is_unused) warn("`newstrata` needs `newdata`, and a fit with strata.")
  strata <- if (is.null(newdata)) {
    stratum_labels(view$input)
  } else {
    new_stratum_labels(view$fit, newdata, newstrata, levels, nrow(eta))
  }
  risks <- known_risks(baseline, predictor_of(eta, 1), strata, times)
  `dimnames<-`(risks, list(rownames(eta), format(times, trim = TRUE), view$models$labels))
}
