concave_families <- c("gaussian", "binomial", "poisson", "cox")

# The same call in lariat, and in ncvreg run to convergence.
both_concave <- function(family, ..., prefix = "") {
  need_peer("ncvreg")
  d <- family_data(family, 500, 6)
  if (family == "binomial") d$y <- 1 * (d$y == "yes")
  name <- paste0(prefix, if (family == "cox") "ncvsurv" else "ncvreg")
  arguments <- c(list(d$x, d$y, nlambda = 15, lambda.min = 0.05, ...), if (family != "cox") list(family = family))
  tight <- c(arguments, eps = 1e-12, max.iter = 1e7)
  list(
    ours = withr::with_seed(1, do.call(name, arguments)), x = d$x,
    theirs = withr::with_seed(1, do.call(name, tight, envir = asNamespace("ncvreg")))
  )
}

test_that("convex paths are ncvreg's", {
  for (family in concave_families) {
    for (penalty in c("MCP", "SCAD", "lasso")) {
      # With tied times and an unpenalised column, the peer's grid starts a little off its own lambda_max.
      factors <- c(1, 2, 1, 0.5, 1, family == "cox")
      gamma <- if (penalty == "lasso") 3 else 8
      pair <- both_concave(family, penalty = penalty, gamma = gamma, alpha = 0.9, penalty.factor = factors)
      expect_values(pair$ours$lambda, pair$theirs$lambda, 1e-5)
      expect_values(pair$ours$beta, pair$theirs$beta, 1e-4)
      expect_values(pair$ours$loss[-1], pair$theirs$loss[-1], 1e-5)
      expect_identical(dimnames(pair$ours$beta), dimnames(pair$theirs$beta))
      expect_lt(max(kkt(pair$ours)), 1e-6)
    }
  }
})

test_that("the methods give ncvreg's answers", {
  for (family in concave_families) {
    pair <- both_concave(family, gamma = 8)
    lambda <- mean(pair$ours$lambda[7:8])
    types <- c("link", "response", "coefficients", "vars", "nvars", if (family == "binomial") "class")
    for (type in types) {
      expect_values(
        predict(pair$ours, pair$x, type, lambda = lambda), predict(pair$theirs, pair$x, type, lambda = lambda), 1e-4
      )
    }
    expect_values(AIC(pair$ours)[-1], AIC(pair$theirs)[-1], 1e-5)
    expect_plot(plot(pair$ours, log.l = TRUE))
    expect_output(print(summary(pair$ours, which = 8)), "MCP-penalised")
    if (family == "cox") next
    expect_values(residuals(pair$ours, which = 8), residuals(pair$theirs, which = 8), 1e-4)
    z <- lapply(pair[c("ours", "theirs")], function(fit) sort(suppressMessages(summary(fit, which = 8))$table$z))
    expect_values(z$ours, z$theirs, 1e-3)
  }
})

test_that("cross-validation has ncvreg's folds and errors", {
  for (family in concave_families) {
    pair <- both_concave(family, gamma = 8, nfolds = 4, prefix = "cv.")
    if (family != "cox") expect_values(pair$ours$fold, pair$theirs$fold)
    if (family != "cox") expect_values(pair$ours$cve, pair$theirs$cve, 1e-4)
    expect_identical(coef(pair$ours), coef(pair$ours$fit, which = pair$ours$min))
    expect_output(print(pair$ours), "Cross-validated deviance")
    expect_plot(plot(pair$ours))
  }
})

test_that("wide paths are stationary, on dense and sparse storage", {
  slopes <- list(
    MCP = function(size, lambda) pmax(lambda - size / 3, 0),
    SCAD = function(size, lambda) pmin(lambda, pmax(3.7 * lambda - size, 0) / 2.7)
  )
  for (kind in awkward_kinds) {
    set.seed(1)
    x <- awkward_design(40, 120, kind)
    x <- x[, apply(x, 2, sd) > 0]
    y <- x[, 1] - 2 * x[, 2] + rnorm(40)
    spreads <- apply(x, 2, sd) * sqrt(39 / 40)
    for (penalty in names(slopes)) {
      for (stored in list(x, Matrix::Matrix(x, sparse = TRUE))) {
        fit <- expect_silent(ncvreg(stored, y, penalty = penalty, nlambda = 30))
        b <- fit$beta[-1, ] * spreads
        lambda <- rep(fit$lambda, each = ncol(x))
        score <- crossprod(scale(x, scale = spreads), y - cbind(1, x) %*% fit$beta) / 40
        slope <- slopes[[penalty]](abs(b), lambda)
        expect_lt(max(ifelse(b == 0, abs(score) - slope, abs(score - sign(b) * slope)) / lambda), 1e-6)
      }
    }
  }
})

test_that("logistic and Cox paths run to their end at the default gamma", {
  for (seed in 1:3) {
    set.seed(seed)
    x <- matrix(rnorm(9000), 300) + rnorm(300)
    link <- drop(x[, 1:4] %*% c(1, -1, 1, -1))
    for (penalty in c("MCP", "SCAD")) {
      expect_length(expect_silent(ncvreg(x, rbinom(300, 1, plogis(link)), "binomial", penalty))$lambda, 100)
      expect_length(expect_silent(ncvsurv(x, cbind(rexp(300, exp(link)), 1), penalty))$lambda, 100)
    }
  }
})

# A path ends before any lambda that it cannot solve, so it is its length that shows a failure.
test_that("wide paths of the other families are solved as far as ncvreg's", {
  need_peer("ncvreg")
  for (family in concave_families[-1]) {
    d <- family_data(family, 80, 300)
    for (penalty in c("MCP", "SCAD")) {
      options <- list(d$x, d$y, penalty = penalty, lambda.min = 0.2, warn = FALSE)
      name <- if (family == "cox") "ncvsurv" else "ncvreg"
      if (family != "cox") options$family <- family
      fit <- expect_silent(do.call(name, options))
      peer <- do.call(name, c(options, eps = 1e-7), envir = asNamespace("ncvreg"))
      expect_gte(length(fit$lambda), length(peer$lambda))
      expect_lt(max(kkt(fit)), 1e-6)
    }
  }
})

test_that("orthonormal columns get firm thresholding", {
  set.seed(1)
  x <- poly(1:50, 5) * sqrt(50)
  y <- drop(x %*% c(3, 1, -0.7, 0.2, 0)) + rnorm(50)
  z <- drop(crossprod(x, y)) / 50
  firm <- ifelse(abs(z) > 1.5, z, 1.5 * sign(z) * pmax(abs(z) - 0.5, 0))
  expect_values(coef(ncvreg(unclass(x), y, lambda = c(1, 0.5)), which = 2)[-1], firm)
})

test_that("an unshrunken Cox fit has coxph()'s curves and residuals", {
  d <- toy_data(100, 2)
  times <- survival::Surv(rexp(100, exp(d$y / 2)), rbinom(100, 1, 0.8))
  fit <- ncvsurv(d$x, times, lambda = c(0.1, 1e-4))
  model <- survival::coxph(times ~ ., data.frame(d$x))
  expect_values(coef(fit, which = 2), coef(model), 1e-6)
  expect_values(residuals(fit, which = 2), residuals(model, "deviance"), 1e-6)
  expected <- survival::survfit(model, data.frame(d$x)[1, ], stype = 1)
  curve <- predict(fit, d$x[1, , drop = FALSE], "survival", which = 2)
  expect_values(curve(expected$time), expected$surv, 1e-5)
  expect_plot(plot(curve))
})

test_that("bad settings are named", {
  d <- toy_data(30, 3)
  expect_error(ncvreg(d$x, d$y, gamma = 1), "`gamma` must be above 1")
  expect_error(ncvreg(d$x, d$y, penalty = "SCAD", gamma = 2), "`gamma` must be above 2")
  expect_error(ncvreg(d$x, d$y, alpha = 0), "`alpha` must be above 0")
  expect_error(predict(ncvreg(d$x, d$y), d$x, lambda = 100), "lambda")
})

test_that("a grid down to 0, and the folds of any response with two values, are ncvreg's and grpreg's", {
  for (peer in c("ncvreg", "grpreg", "hqreg")) need_peer(peer)
  d <- toy_data(60, 4)
  both <- function(peer, name, field, ...) {
    arguments <- list(...)
    run <- function(package) withr::with_seed(1, do.call(name, arguments, envir = asNamespace(package)))
    found <- lapply(c("lariat", peer), run)
    expect_values(as.numeric(found[[1]][[field]]), as.numeric(found[[2]][[field]]), 1e-6)
  }
  both("ncvreg", "ncvreg", "lambda", d$x, d$y, lambda.min = 0)
  both("hqreg", "hqreg", "lambda", d$x, d$y, "ls", lambda.min = 0)
  for (log in c(TRUE, FALSE)) both("grpreg", "grpreg", "lambda", d$x, d$y, 1:4, lambda.min = 0, log.lambda = log)
  for (first in 0:1) {
    event <- replace(rbinom(60, 1, 0.4), 1, first)
    for (family in c("binomial", "gaussian")) both("ncvreg", "cv.ncvreg", "fold", d$x, event, family = family)
    both("ncvreg", "cv.ncvsurv", "fold", d$x, cbind(c(1, 1 + rexp(59)), event))
    both("grpreg", "cv.grpreg", "fold", d$x, event, 1:4, family = "binomial", seed = 3)
  }
  state <- .Random.seed
  cv.grpreg(d$x, d$y, seed = 3)
  expect_identical(.Random.seed, state)
})
