# Data and independent checks that the tests share.

# In CI a missing peer is an error.
need_peer <- function(package) {
  if (nzchar(Sys.getenv("CI"))) loadNamespace(package) else testthat::skip_if_not_installed(package)
}

# These packages need a newer R than CI has, so only `make test-current` must have them. tools/test.R counts the skips.
need_current <- function(packages) {
  for (package in packages) {
    if (nzchar(Sys.getenv("LARIAT_CURRENT"))) loadNamespace(package)
    testthat::skip_if_not(requireNamespace(package, quietly = TRUE), paste(package, "needs a current R"))
  }
}

peer_data <- function(name, package) {
  need_peer(package)
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  found[[name]]
}

toy_data <- function(n, p, seed = 1, rho = 0.4) {
  set.seed(seed)
  x <- matrix(rnorm(n * p, sd = sqrt(1 - rho)), n) + rnorm(n, sd = sqrt(rho))
  colnames(x) <- paste0("x", seq_len(p))
  k <- min(p, 4)
  list(x = x, y = drop(x[, seq_len(k), drop = FALSE] %*% c(2, -1.5, 1, 0.5)[seq_len(k)]) + rnorm(n) + 3)
}

# Designs with ties, copies and low rank.
awkward_design <- function(n, p, kind) {
  x <- matrix(rnorm(n * p), n)
  switch(kind,
    plain = x,
    correlated = 0.05 * x + rnorm(n),
    binary = rbind(0, 1, matrix(rbinom((n - 2) * p, 1, 0.3), n - 2)),
    copies = x[, sample(ceiling(p / 2), p, TRUE), drop = FALSE] * rep(sample(c(-1, 1, 2), p, TRUE), each = n),
    low_rank = matrix(rnorm(n * 3), n) %*% matrix(rnorm(3 * p), 3),
    dummies = diag(p + 1)[c(1, p + 1, sample(p, n - 2, TRUE)), seq_len(p), drop = FALSE]
  )
}
awkward_kinds <- c("plain", "correlated", "binary", "copies", "low_rank", "dummies")

# A glmnet function run to convergence.
converged <- function(name, ...) {
  need_peer("glmnet")
  tight <- list(thresh = 1e-22, maxit = 1e8)
  if (utils::packageVersion("glmnet") >= "5") {
    # Its Cox solver never meets the tighter threshold.
    tight <- list(control = if (identical(list(...)$family, "cox")) list(thresh = 1e-14, maxit = 1e6) else tight)
  }
  do.call(getExportedValue("glmnet", name), c(list(...), tight))
}

plain_values <- function(object) as.vector(if (isS4(object)) as.matrix(object) else unclass(object))

expect_values <- function(actual, expected, tolerance = 1e-8) {
  testthat::expect_gt(length(plain_values(expected)), 0)
  testthat::expect_equal(plain_values(actual), plain_values(expected), tolerance = tolerance)
}

# The plot must draw something and leave the graphical settings as they were.
expect_plot <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  layout <- c("mfrow", "mar", "oma", "las", "cex")
  before <- graphics::par(layout)
  force(code)
  testthat::expect_gt(length(grDevices::recordPlot()[[1]]), 2)
  testthat::expect_identical(graphics::par(layout), before)
}

# The optimality conditions of a standardised fit with an intercept, in plain R.
plain_violation <- function(fit, x, y, alpha = 1) {
  spread <- function(v) sqrt(mean((v - mean(v))^2))
  scales <- apply(x, 2, spread)
  z <- scale(x, scale = scales)[, scales > 0, drop = FALSE]
  vapply(seq_along(fit$lambda), function(k) {
    lambda <- fit$lambda[k]
    b <- (fit$beta[, k] * scales)[scales > 0]
    slope <- drop(crossprod(z, y - x %*% fit$beta[, k])) / nrow(x) - lambda * (1 - alpha) * b / spread(y)
    max(ifelse(b == 0, pmax(abs(slope) - lambda * alpha, 0), abs(slope - lambda * alpha * sign(b)))) / lambda
  }, 0)
}

# A response of any family for the predictors of toy_data().
family_data <- function(family, n = 150, p = 8, seed = 1) {
  d <- toy_data(n, p, seed)
  score <- drop(scale(d$y))
  classes <- cut(score + rnorm(n) / 2, c(-Inf, -0.5, 0.4, Inf), c("low", "mid", "high"))
  d$y <- switch(family,
    gaussian = d$y, binomial = factor(ifelse(runif(n) < plogis(2 * score), "yes", "no")),
    poisson = rpois(n, exp(1 + score / 2)), negbin = rnbinom(n, mu = exp(1 + score / 2), size = 2),
    multinomial = classes, ordinal = as.ordered(classes), mgaussian = cbind(a = d$y, b = 3 * d$x[, p] + rnorm(n)),
    cox = survival::Surv(ceiling(10 * rexp(n, exp(score))), rbinom(n, 1, 0.75))
  )
  d
}
family_names <- c("gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian", "ordinal", "negbin")

all_coefficients <- function(fit, ...) {
  found <- coef(fit, ...)
  as.matrix(if (is.list(found)) do.call(rbind, found) else found)
}
