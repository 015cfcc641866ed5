# Sums over the risk sets of a Cox model, from which its residuals, information and baseline hazard all follow.

# The `events`, as rows in order of stratum and time, and sums over them. None of this depends on the model.
risk_sets <- function(y, weights, family) {
  if (isTRUE(family$ranks)) y[, "stop"] <- rank(y[, "stop"], ties.method = "first")
  # On this scale each stratum's times come after those of the stratum before.
  times <- sort(unique(y[, "stop"]))
  place <- function(column) findInterval(y[, column], times) + (length(times) + 1) * y[, "stratum"]
  stop <- place("stop")
  events <- which(y[, "status"] * weights > 0)
  events <- events[order(stop[events])]
  first <- findInterval(place("start"), stop[events]) + 1L
  last <- findInterval(stop, stop[events])
  tie <- cumsum(!duplicated(stop[events]))
  over_ties <- if (anyDuplicated(tie)) function(values) rowsum(values, tie, FALSE)[tie] else identity
  deaths <- tabulate(tie)[tie]
  list(
    events = events, stratum = y[, "stratum"], weights = weights, over_ties = over_ties, deaths = deaths,
    # Under Efron's rule, the j-th of d tied events (from 0) sees each of them with the share j / d already gone.
    gone = (family$ties == "efron") * (seq_along(events) - match(tie, tie)) / deaths,
    # The core sums without subtracting, which would lose every digit once the risks are far apart.
    sums = function(values, by_event) core_risk_sums(first, last, length(events), values, by_event)
  )
}

# The same at the linear predictors `eta`. Each row has a `risk` relative to that at `centre`, and each event adds its
# `hazard` to a row of risk 1. `average(v)` is the mean of v in each event's risk set, and `exposure(steps)` adds up the
# steps of the events that each row was at risk for.
risk_model <- function(sets, eta) {
  weights <- sets$weights
  events <- sets$events
  # Centred on the middle of the rows in use, the risks of each stratum have the whole range of a double.
  middle <- function(values) if (all(is.na(values))) 0 else mean(range(values, na.rm = TRUE))
  used <- replace(eta, weights == 0, NA)
  is_single <- all(sets$stratum == sets$stratum[1])
  centre <- if (is_single) rep(middle(used), length(eta)) else stats::ave(used, sets$stratum, FUN = middle)
  risk <- exp(pmin(eta - centre, 700))
  total <- function(v) sets$sums(weights * risk * v, TRUE) - sets$gone * sets$over_ties((weights * risk * v)[events])
  at_risk <- total(1)
  list(
    centre = centre, risk = risk, at_risk = at_risk, hazard = sets$over_ties(weights[events]) / sets$deaths / at_risk,
    average = function(v) total(v) / at_risk,
    exposure = function(steps, missed = sets$gone) {
      sums <- sets$sums(steps, FALSE)
      replace(sums, events, sums[events] - sets$over_ties(missed * steps))
    }
  )
}

# Each row's expected number of events, `mean`, and the `information` in its linear predictor.
expected_events <- function(eta, y, weights, family) {
  sets <- risk_sets(y, weights, family)
  model <- risk_model(sets, eta)
  mean <- model$risk * model$exposure(model$hazard)
  squares <- model$exposure(model$hazard / model$at_risk, 1 - (1 - sets$gone)^2)
  list(mean = mean, information = weights * mean - (weights * model$risk)^2 * squares)
}

# Breslow's or Efron's estimate for each column of `eta`. It has the `time` and `stratum` of each distinct event time,
# the matrix `log_hazard` of the cumulative hazard there at a linear predictor of 0, and when each stratum `ends`.
baseline_hazard <- function(eta, input, family) {
  y <- input$y
  weights <- row_weights(input)
  sets <- risk_sets(y, weights, family)
  stratum <- y[sets$events, "stratum"]
  time <- y[sets$events, "stop"]
  kept <- which(c(diff(time) != 0 | diff(stratum) != 0, TRUE)[seq_along(time)])
  accumulate <- if (has_strata(y)) function(steps) stats::ave(steps, stratum, FUN = cumsum) else cumsum
  log_hazard <- vapply(seq_len(ncol(eta)), function(k) {
    model <- risk_model(sets, eta[, k])
    (log(accumulate(model$hazard)) - model$centre[sets$events])[kept]
  }, numeric(length(kept)))
  labels <- stratum_labels(input)
  list(
    time = unname(time[kept]), stratum = labels[sets$events[kept]], log_hazard = matrix(log_hazard, ncol = ncol(eta)),
    ends = c(tapply(y[weights > 0, "stop"], labels[weights > 0], max))
  )
}

only_stratum <- "all"

stratum_labels <- function(input) as.character(input$strata %||% rep(only_stratum, nrow(input$y)))

# The same for new rows. A fit without strata has no `levels`.
new_stratum_labels <- function(fit, newx, given, levels, rows) {
  if (is.null(levels)) rep(only_stratum, rows) else as.character(new_strata(fit, newx, given, levels, rows))
}

# The matrix [row, model] of the chances of an event by the time at one `place` in the baseline, or before any event.
risks_at <- function(baseline, place, eta) {
  log_hazard <- if (length(place) > 0) baseline$log_hazard[place, ] else -Inf
  -expm1(-exp(eta + rep(log_hazard, each = nrow(eta))))
}

# The array [row, time, model] of the chances of an event by the `times`, for rows with these `strata` and a column of
# `eta` for each model of the `baseline`.
event_risks <- function(baseline, eta, strata, times) {
  risks <- array(NA_real_, c(nrow(eta), length(times), ncol(eta)))
  places <- split(seq_along(baseline$time), baseline$stratum)
  for (rows in split(seq_along(strata), strata)) {
    own <- places[[strata[rows[1]]]]
    reached <- findInterval(times, baseline$time[own])
    for (t in seq_along(times)) {
      risks[rows, t, ] <- risks_at(baseline, own[reached[t]], eta[rows, , drop = FALSE])
    }
  }
  risks
}

# The matrix [row, model] of restricted mean survival times: the area under each survival curve, up to the end of
# follow-up in the row's stratum.
restricted_means <- function(baseline, eta, strata) {
  means <- array(NA_real_, dim(eta))
  for (rows in split(seq_along(strata), strata)) {
    stratum <- strata[rows[1]]
    own <- which(baseline$stratum == stratum)
    widths <- diff(c(0, baseline$time[own], baseline$ends[[stratum]]))
    add_step <- function(area, k) area + widths[k + 1] * (1 - risks_at(baseline, own[k], eta[rows, , drop = FALSE]))
    means[rows, ] <- Reduce(add_step, seq_along(own), widths[1])
  }
  means
}
