# Binomial and Poisson paths on shards. Each pass brings back the loss, gradient and Hessian of a batch of
# models, and each model then takes a proximal Newton step (Lee, Sun and Saunders 2014).
# Coefficients are for a column of ones and then the standardised predictors.

has_shard_likelihood <- function(input) !is.null(input$job) && input$job$name != "gaussian"

shard_problem <- function(input, settings) {
  scaled <- scaled_columns(input, settings$intercept, settings$standardize, FALSE)
  usable <- c(settings$intercept, scaled$spread > 0 & is.finite(settings$factors))
  c(scaled, list(
    job = input$job, rows = input$counts$rows_used, mass = sum(input$weights), alpha = settings$alpha,
    factors = c(0, replace(settings$factors, !usable[-1], 0)),
    lower = ifelse(usable, c(-Inf, settings$lower * scaled$scale), 0),
    upper = ifelse(usable, c(Inf, settings$upper * scaled$scale), 0)
  ))
}

shard_loss_sums <- function(job, data, k, scaled, beta, hessians) {
  input <- if (nrow(data) > 0) read_shard(job, data)
  rows <- if (!is.null(input$x)) observed(input, job$family)
  used <- which(rows$weights > 0)
  if (length(used) == 0) {
    return(list(loss = 0, gradient = 0, hessian = 0, rows = 0))
  }
  z <- matrix(1, length(used), nrow(beta))
  for (j in seq_along(scaled$scale)) z[, j + 1] <- (input$x[used, j] - scaled$centre[j]) / scaled$scale[j]
  data <- list(
    x = z, y = if (job$binary) rows$y[used, 2] else rows$y[used], weights = rows$weights[used], binary = job$binary,
    offset = input$offset[used] %||% numeric(length(used))
  )
  c(core_loss_sums(data, beta, hessians, runtime_settings()), rows = length(used))
}

# The loss of each column of `beta`, its objective, derivatives and violation.
evaluate_shards <- function(problem, beta, lambda, hessians = TRUE, lower = problem$lower, upper = problem$upper) {
  sums <- over_shards(
    problem$job, shard_loss_sums, function(a, b) Map(`+`, a, b), problem[c("centre", "scale")], beta, hessians
  )
  if (sums$rows != problem$rows) {
    fail(
      "The shards gave %.0f rows, and %.0f before. `read` must give the same rows every time.", sums$rows, problem$rows
    )
  }
  at <- lapply(sums[c("loss", "gradient", "hessian")], `/`, problem$mass)
  strength <- problem$factors %o% lambda
  smooth <- at$gradient - (1 - problem$alpha) * strength * beta
  kink <- problem$alpha * strength
  up <- (smooth - ifelse(beta >= 0, kink, -kink)) * (beta < upper * (1 - 1e-12))
  down <- (ifelse(beta > 0, kink, -kink) - smooth) * (beta > lower * (1 - 1e-12))
  c(at, list(
    objective = at$loss + colSums(kink * abs(beta) + (1 - problem$alpha) * strength * beta^2 / 2),
    violation = apply(pmax(up, down, 0), 2, max)
  ))
}

# Solves for each lambda from `start`, within limits that may have a column for each.
solve_shards <- function(problem, lambda, start, target, lower = problem$lower, upper = problem$upper) {
  size <- length(start)
  by_model <- function(values) matrix(values, size, length(lambda))
  beta <- trial <- gradient <- by_model(start)
  lower <- by_model(lower)
  upper <- by_model(upper)
  objective <- loss <- violation <- rep(Inf, length(lambda))
  open <- seq_along(lambda)
  for (pass in 1:50) {
    at <- evaluate_shards(problem, trial[, open, drop = FALSE], lambda[open], TRUE, lower[, open], upper[, open])
    for (m in seq_along(open)) {
      k <- open[m]
      if (!isTRUE(at$objective[m] <= objective[k] + 1e-12 * abs(objective[k]) && is.finite(at$violation[m]))) {
        trial[, k] <- beta[, k] + (trial[, k] - beta[, k]) / 4
        next
      }
      beta[, k] <- trial[, k]
      gradient[, k] <- at$gradient[, m]
      objective[k] <- at$objective[m]
      loss[k] <- at$loss[m]
      violation[k] <- at$violation[m]
      penalty <- list(
        alpha = problem$alpha, factors = problem$factors, lower = lower[, k], upper = upper[, k], lambda = lambda[k]
      )
      hessian <- at$hessian[, (m - 1) * size + seq_len(size), drop = FALSE]
      trial[, k] <- core_newton_step(hessian, gradient[, k], beta[, k], penalty, runtime_settings())
    }
    open <- which(violation > target)
    if (length(open) == 0) break
  }
  moving <- colSums(abs(trial - beta) * c(1, problem$spread / problem$scale)) > 0.1
  list(
    beta = beta, loss = loss, gradient = gradient, violation = violation, passes = pass,
    unbounded = any(moving & lambda == 0)
  )
}

# Model 1 has only the intercept, and model 2 the unpenalised variables too.
shard_null_models <- function(problem, input, settings) {
  family <- glm_family(problem$job$family)
  y <- if (problem$job$binary) input$y[, 2] else input$y
  level <- stats::weighted.mean(y, input$weights)
  size <- sqrt(stats::weighted.mean(y^2, input$weights))
  free <- cbind(seq_along(problem$factors) == 1, problem$factors == 0)
  start <- c(settings$intercept * family$linkfun(level), numeric(ncol(input$x)))
  null <- solve_shards(
    problem, c(0, 0), start, 1e-11 * size, ifelse(free, problem$lower, 0), ifelse(free, problem$upper, 0)
  )
  usable <- problem$lower < problem$upper
  c(null, list(largest = max(abs(null$gradient[usable, 1]), 1e-4 * size)))
}

# Returns what the core does for a path.
run_shard_path <- function(input, settings) {
  problem <- shard_problem(input, settings)
  null <- shard_null_models(problem, input, settings)
  lambda <- settings$lambda
  if (length(lambda) == 0) {
    penalised <- problem$factors > 0
    top <- max(0, abs(null$gradient[penalised, 2]) / problem$factors[penalised]) / max(settings$alpha, 1e-3)
    ratio <- if (settings$min_ratio > 0) settings$min_ratio else if (problem$rows < ncol(input$x)) 1e-2 else 1e-4
    lambda <- resolve_grid(NULL, "lambda", top, ratio, settings$grid_size)
  }
  batch <- max(1, min(25, 2e7 %/% length(problem$factors)^2))
  found <- list(start = null$beta[, 2], passes = null$passes, unbounded = null$unbounded)
  for (some in split(lambda, (seq_along(lambda) - 1) %/% batch)) {
    units <- violation_units(some, null$largest)
    solved <- solve_shards(problem, some, found$start, settings$tolerance * units * ifelse(some > 0, 0.9, 1e-4))
    found <- list(
      start = solved$beta[, length(some)], beta = cbind(found$beta, solved$beta), lambda = c(found$lambda, some),
      explained = c(found$explained, 1 - solved$loss / null$loss[1]),
      violation = c(found$violation, solved$violation / units),
      passes = found$passes + solved$passes, unbounded = found$unbounded || solved$unbounded
    )
    slopes <- pmin(pmax(found$beta[-1, , drop = FALSE] / problem$scale, settings$lower), settings$upper)
    models <- list(a0 = found$beta[1, ] - drop(problem$centre %*% slopes), beta = as_sparse_columns(slopes))
    path <- core_end_path(c(models, found[c("lambda", "explained", "violation")]), settings, runtime_settings())
    if (path$stop != "none") break
  }
  path[c("rounds", "unbounded")] <- found[c("passes", "unbounded")]
  c(problem[c("x_mean", "x_spread", "y_mean", "y_spread")], list(null_loss = null$loss[1], paths = list(path)))
}

certify_shards <- function(models, input, settings) {
  problem <- shard_problem(input, settings)
  beta <- rbind(models$a0 + as.vector(problem$centre %*% models$beta), as.matrix(models$beta) * problem$scale)
  at <- evaluate_shards(problem, unname(beta), models$lambda, hessians = FALSE)
  largest <- shard_null_models(problem, input, settings)$largest
  list(violation = at$violation / violation_units(models$lambda, largest), objective = at$objective)
}
