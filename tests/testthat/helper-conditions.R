# The conditions for a minimum of any loss with any penalty, in plain R. Nothing here calls lariat.

# Half the mean deviance, up to a constant. `eta` has a column for each class or response, and `extra` holds the
# cut-points or the negative binomial's theta.
plain_loss <- list(
  gaussian = function(y, eta, extra) mean((y - eta)^2) / 2,
  binomial = function(y, eta, extra) -mean(dbinom(y, 1, plogis(eta), log = TRUE)),
  poisson = function(y, eta, extra) -mean(dpois(y, exp(eta), log = TRUE)),
  multinomial = function(y, eta, extra) mean(log(rowSums(exp(eta - eta[cbind(seq_along(y), y)])))),
  cox = function(y, eta, extra) {
    events <- which(y[, 2] == 1)
    sum(vapply(events, function(i) log(sum(exp(eta[y[, 1] >= y[i, 1]]))) - eta[i], 0)) / nrow(y)
  },
  mgaussian = function(y, eta, extra) sum((y - eta)^2) / 2 / nrow(y),
  ordinal = function(y, eta, extra) {
    cuts <- c(-Inf, extra, Inf)
    -mean(log(plogis(cuts[as.integer(y) + 1] - eta) - plogis(cuts[as.integer(y)] - eta)))
  },
  negbin = function(y, eta, extra) -mean(dnbinom(y, size = extra, mu = exp(eta), log = TRUE)),
  huber = function(y, eta, extra) mean(ifelse(abs(y - eta) < 1, (y - eta)^2 / 2, abs(y - eta) - 1 / 2)),
  sqsvm = function(y, eta, extra) mean(pmax(1 - (2 * y - 1) * eta, 0)^2),
  hsvm = function(y, eta, extra) {
    short <- pmax(1 - (2 * y - 1) * eta, 0)
    mean(ifelse(short < 1, short^2 / 2, short - 1 / 2))
  },
  tweedie = function(y, eta, extra) mean(2 * exp(eta / 2) + 2 * y * exp(-eta / 2)),
  Gamma = function(y, eta, extra) mean(y * exp(-eta) + eta)
)

# The slope of each penalty at a size `t`, with its default concavity.
plain_slope <- list(
  lasso = function(t, level) level, mcp = function(t, level) max(level - t / 3, 0),
  scad = function(t, level) if (t <= level) level else max(3.7 * level - t, 0) / 2.7,
  bridge = function(t, level) level / 2 / sqrt(t), sparse_group = function(t, level) level / 2
)

numeric_gradient <- function(f, at, step = 1e-5) {
  shifted <- function(k, sign) f(replace(at, k, at[k] + sign * step))
  replace(at, seq_along(at), vapply(seq_along(at), function(k) (shifted(k, 1) - shifted(k, -1)) / 2 / step, 0))
}

# Minus the gradient of a smooth loss: `slopes` for the columns of x, and `others` for all that is not penalised.
smooth_scores <- function(family, x, y, coefficients, theta = NULL) {
  coefficients <- as.matrix(coefficients)
  own <- seq_len(nrow(coefficients)) > nrow(coefficients) - ncol(x)
  gradient <- numeric_gradient(function(b) {
    intercept <- if (sum(!own) == 1) rep(b[1, ], each = nrow(x)) else 0
    plain_loss[[family]](y, x %*% b[own, , drop = FALSE] + intercept, theta %||% b[!own, ])
  }, coefficients)
  list(slopes = -gradient[own, , drop = FALSE], others = gradient[!own, ])
}

# The quantile loss has a range of slopes where a residual is zero. These are chosen to balance the coefficients that
# are not zero, whose penalty has the slopes `pull`, and must lie in that range.
quantile_scores <- function(x, y, coefficients, tau, pull) {
  z <- cbind(1, x)
  residuals <- drop(y - z %*% coefficients)
  exact <- abs(residuals) < 1e-7
  free <- coefficients != 0
  slopes <- (tau - (residuals < 0)) * !exact
  wanted <- length(y) * c(0, pull)[free] - crossprod(z[, free, drop = FALSE], slopes)
  slopes[exact] <- qr.solve(t(z[exact, free, drop = FALSE]), wanted)
  list(slopes = crossprod(x, slopes) / length(y), others = c(mean(slopes), pmax(slopes - tau, tau - 1 - slopes, 0)))
}

# The largest violation, over lambda. `units` lists the columns of each group, and with `tied` a group spans all the
# columns of `beta`.
largest_violation <- function(x, beta, scores, penalty, lambda, units, tied) {
  responses <- if (tied) list(seq_len(ncol(beta))) else seq_len(ncol(beta))
  violations <- lapply(units, function(columns) {
    covariance <- cov(x[, columns, drop = FALSE]) * (1 - 1 / nrow(x))
    root <- chol(if (penalty == "sparse_group") covariance * diag(length(columns)) else covariance)
    lapply(responses, function(k) {
      theta <- root %*% beta[columns, k, drop = FALSE]
      score <- solve(t(root), scores$slopes[columns, k, drop = FALSE])
      # The other half of that penalty is a lasso on each coefficient.
      each <- (penalty == "sparse_group") * lambda / 2
      score <- score - ifelse(theta == 0, pmax(pmin(score, each), -each), each * sign(theta))
      size <- norm(theta, "F")
      slope <- plain_slope[[penalty]](size, lambda * sqrt(length(columns)))
      if (size == 0) norm(score, "F") - slope else norm(score - slope * theta / size, "F")
    })
  })
  max(unlist(violations), abs(scores$others)) / lambda
}
