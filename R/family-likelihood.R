# The criteria of paths that are not least squares, from their likelihoods.

score_likelihoods <- function(fit, df, input, gamma) {
  family <- family_of(fit)
  n <- if (family$survival) sum(input$y[row_weights(input) > 0, "status"]) else nobs(fit)
  if (family$squared && family$several) n <- n * length(fit$beta)
  base <- free_intercepts(fit)
  k <- df + base
  candidates <- fit$dim[1] * if (is.list(fit$beta)) length(fit$beta) else 1
  data.frame(
    df = k, deviance = deviance(fit), r2 = fit$dev.ratio,
    adj_r2 = 1 - (n - base) / positive(n - k) * (1 - fit$dev.ratio),
    cp = NA_real_, information(minus_twice_loglik(fit, input, n), k + family$has_dispersion, n, df, candidates, gamma),
    gcv = deviance(fit) / n / positive(1 - k / n)^2, row.names = NULL
  )
}

minus_twice_loglik <- function(fit, input, n) {
  family <- family_of(fit)
  input <- subset_input(need_rows(input, "The likelihood of this family"), observed(input, family)$weights > 0)
  data <- observed(input, family)
  y <- data$y
  w <- data$weights
  object <- family$glm
  if (is_hinge(family)) {
    return(NA_real_)
  }
  if (family$squared) {
    return(n * (log(2 * pi * deviance(fit) / n) + 1) - ncol(y) * sum(log(w)))
  }
  if (is.null(object)) {
    return(deviance(fit) - family$saturated(y, w, family$ties))
  }
  mu <- object$linkinv(linear_predictor(input$x, stacked_models(fit)) + (input$offset %||% 0))
  trials <- if (is.matrix(y)) rowSums(input$y) else rep(1, length(w))
  if (is.matrix(y)) y <- y[, 2]
  # These families count their dispersion inside aic().
  inside <- 2 * family$has_dispersion
  vapply(seq_along(fit$lambda), function(k) {
    as.double(object$aic(y, trials, mu[(k - 1) * length(y) + seq_along(y)], w, deviance(fit)[k])) - inside
  }, 0)
}

saturated_partial_loglik <- function(y, weights, ties) {
  events <- y[, "status"] > 0
  time <- paste(y[events, "stratum"], match(y[events, "stop"], y[events, "stop"]))
  mass <- drop(rowsum(weights[events], time))
  deaths <- drop(rowsum(rep(1, sum(events)), time))
  -sum(mass * (log(mass) + if (ties == "efron") lfactorial(deaths) / deaths - log(deaths) else 0))
}
