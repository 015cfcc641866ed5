# Problems that are large enough for the solvers' shortcuts, checked in plain R.

# The violation of a standardised lasso with a canonical link at each lambda.
lasso_violation <- function(fit, x, y, mean_of = identity) {
  scales <- sqrt(Matrix::colMeans(x^2) - Matrix::colMeans(x)^2)
  beta <- as.matrix(fit$beta)
  residuals <- y - mean_of(as.matrix(x %*% beta) + rep(fit$a0, each = nrow(x)))
  slopes <- as.matrix(Matrix::crossprod(x, residuals)) / nrow(x) / scales / rep(fit$lambda, each = ncol(x))
  apply(ifelse(beta == 0, abs(slopes) - 1, abs(slopes - sign(beta))), 2, max)
}

test_that("a path that iterates in single precision reports its violation in double", {
  for (size in list(c(2011, 150), c(403, 1500))) {
    d <- family_data("binomial", size[1], size[2])
    fit <- expect_silent(glmnet(d$x, d$y, "binomial", nlambda = 40))
    expect_lt(max(lasso_violation(fit, d$x, d$y == "yes", plogis)), 1.1e-6)
    expect_lt(max(abs(fit$kkt - kkt(fit, d$x, d$y))), 1e-9)
    eta <- predict(fit, d$x)
    expect_values(deviance(fit), 2 * colSums(log1p(exp(eta)) - (d$y == "yes") * eta), 1e-12)
  }
})

test_that("nearly collinear columns, extreme units and tight tolerances fall back on double precision", {
  d <- family_data("binomial", 2011, 120)
  twins <- cbind(d$x[, 1:60], d$x[, 1:60] + 1e-4 * d$x[, 61:120])
  expect_lt(max(kkt(expect_silent(glmnet(twins, d$y, "binomial", lambda = 10^-(2:7))), twins, d$y)), 1e-6)
  fit_to <- function(x, ...) glmnet(x, d$y, "binomial", nlambda = 10, lambda.min.ratio = 0.01, standardize = FALSE, ...)
  tight <- fit_to(d$x, thresh = 1e-12)
  expect_lt(max(kkt(tight, d$x, d$y)), 1e-8)
  for (unit in c(1e-7, 1e40)) expect_values(fit_to(d$x * unit)$beta * unit, tight$beta, 1e-5)
})

test_that("a sparse path with hundreds of variables is optimal, whether or not they are correlated", {
  set.seed(1)
  x <- Matrix::rsparsematrix(1500, 1200, 0.02)
  for (design in list(x, x + 0.9 * x[, c(2:1200, 1)] + 0.8 * x[, c(3:1200, 1:2)])) {
    y <- as.vector(design[, 1:100] %*% rnorm(100)) + rnorm(1500)
    fit <- expect_silent(glmnet(design, y, nlambda = 25, lambda.min.ratio = 0.01))
    expect_gt(max(fit$df), 500)
    expect_lt(max(lasso_violation(fit, design, y)), 1.1e-6)
    fit <- expect_silent(glmnet(design, y > 0, "binomial", nlambda = 25, lambda.min.ratio = 0.03))
    expect_lt(max(lasso_violation(fit, design, y > 0, plogis)), 1.1e-6)
  }
  options <- list(y = y, alpha = 0.7, lower.limits = -0.1, weights = rep(0:2, 500), lambda = 10^seq(-1, -2.5, -0.25))
  swept <- do.call(traced, c(x, options, without = "newton"))
  newton <- do.call(traced, c(x, options, without = "descent"))
  expect_values(swept$fit$beta, newton$fit$beta, 1e-5)
  expect_lt(swept$counts[["evaluations"]], newton$counts[["evaluations"]] / 2)
})

test_that("sparse indicators, which sum to the intercept, give optimal paths for counts and measurements", {
  set.seed(1)
  indicators <- function(levels) Matrix::sparseMatrix(1:3000, sample(rep_len(seq_len(levels), 3000)), x = 1)
  x <- do.call(cbind, lapply(c(600, 200, 5), indicators))
  link <- as.vector(x %*% rnorm(805, sd = 0.4))
  counts <- rpois(3000, exp(link))
  fit <- expect_silent(glmnet(x, counts, "poisson", nlambda = 30, lambda.min.ratio = 0.01))
  expect_gt(max(fit$df), 600)
  expect_lt(max(lasso_violation(fit, x, counts, exp)), 1.1e-6)
  y <- link + rnorm(3000)
  fit <- expect_silent(glmnet(x, y, lambda = c(0.1, 0.02, 0.019, 0.018, 0.018, 0.005, 0.001, 0.0009)))
  expect_lt(max(lasso_violation(fit, x, y)), 1.1e-6)
  expect_identical(withr::with_options(list(lariat.threads = 1), glmnet(x, y, lambda = fit$lambda))$beta, fit$beta)
})

# Copies reach a bound together, and rounding leaves one of them just short of it.
test_that("a sparse path is optimal when columns are copies or nearly so", {
  for (seed in c(11, 64, 105, 115, 150)) {
    set.seed(seed)
    z <- Matrix::rsparsematrix(400, 200, 0.01)
    x <- cbind(z, z + 1e-3 * Matrix::rsparsematrix(400, 200, 0.01))
    y <- as.vector(z[, 1:80] %*% rnorm(80)) + rnorm(400)
    for (lower in c(-Inf, -0.1)) expect_lt(max(kkt(expect_silent(glmnet(x, y, lower.limits = lower)), x, y)), 1e-6)
  }
})

test_that("an elastic net that keeps its factor across lambdas is still exact", {
  d <- toy_data(1500, 700, rho = 0)
  fit <- glmnet(d$x, d$y, alpha = 0.3)
  expect_gt(max(fit$df), 650)
  expect_lt(max(plain_violation(fit, d$x, d$y, 0.3)), 1e-6)
})

test_that("a group lasso is optimal when the columns of a group have very different units", {
  for (seed in 1:6) {
    d <- family_data(if (seed > 3) "binomial" else "gaussian", 120, 60, seed)
    x <- d$x * rep(10^runif(60, -3, 3), each = 120)
    loss <- if (seed > 3) "logit" else "ls"
    fit <- expect_silent(gglasso(x, d$y, rep(1:15, 4), loss, nlambda = 30, lambda.factor = 0.01))
    residuals <- if (seed > 3) (d$y == "yes") - plogis(predict(fit, x, type = "link")) else d$y - predict(fit, x)
    pulls <- sqrt(rowsum(crossprod(x, residuals)^2, rep(1:15, 4))) / 120 / rep(2 * fit$lambda, each = 15)
    expect_lt(max(pulls), 1 + 1e-4)
    expect_gt(min(pulls[rowsum(fit$beta^2, rep(1:15, 4)) > 0]), 1 - 1e-4)
  }
})

test_that("each short cut is taken where it suits, and switching it off leaves the answer as it is", {
  noise <- function(n, p) matrix(rnorm(n * p), n)
  suited <- list(
    screening = function() arguments_for(noise(50, 300), "gaussian"),
    quantised_scan = function() arguments_for(noise(150, 8000), "gaussian"),
    gram = function() arguments_for(noise(200, 20), "gaussian"),
    sparse_gram = function() arguments_for(indicator_design(3000, c(600, 20)), "gaussian"),
    kernel = function() c(arguments_for(noise(30, 400), "gaussian"), alpha = 0.01, thresh = 1e-12),
    kronecker = function() {
      list(x = noise(500, 80) + 5 * rnorm(500), y = noise(500, 20), family = "mgaussian", lambda = 1e-3, thresh = 1e-12)
    },
    newton = function() arguments_for(noise(100, 10), "binomial"),
    descent = function() arguments_for(indicator_design(3000, c(600, 20)), "poisson"),
    clusters = function() arguments_for(nested_design(4000, 600), "mgaussian"),
    single_precision = function() arguments_for(noise(2000, 80), "binomial"),
    ridge_formula = function() c(arguments_for(noise(60, 20), "gaussian"), alpha = 0),
    row_space = function() c(arguments_for(noise(40, 400), "binomial"), alpha = 0),
    merged_rows = function() arguments_for(indicator_design(4000, c(5, 4)), "binomial"),
    other_storage = function() arguments_for(as.matrix(Matrix::rsparsematrix(2000, 60, 0.02)), "poisson")
  )
  for (name in names(suited)) {
    set.seed(1)
    arguments <- suited[[name]]()
    with <- do.call(traced, arguments)
    without <- do.call(traced, c(utils::modifyList(arguments, list(lambda = with$fit$lambda)), without = name))
    expect_gt(with$counts[[name]], without$counts[[name]], label = name)
    expect_values(without$fit$dev.ratio, with$fit$dev.ratio, 1e-5)
  }
  expect_setequal(names(with$counts), c("evaluations", "sweeps", "factors", "hand_overs", names(suited)))
})

test_that("trace.it says what the solver did, and an unknown short cut is refused", {
  d <- toy_data(100, 10)
  said <- capture.output(fit <- glmnet(d$x, d$y, trace.it = 1), type = "message")
  expect_match(said, "Work: evaluations [0-9]+, sweeps 0, factors 1, hand-overs 0", all = FALSE)
  expect_match(said, "Short cuts: gram", all = FALSE)
  withr::local_options(lariat.without = "sweeps")
  expect_error(glmnet(d$x, d$y), "Unknown short cut: sweeps")
})
