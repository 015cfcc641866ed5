# The shapes of data that have a method of their own. Each is judged by kkt(), which works from x as
# it is given, or against a fit that cannot take that method.

expect_certified <- function(x, y, ...) {
  fit <- expect_silent(glmnet(x, y, ...))
  given <- list(...)
  expect_lt(max(do.call(kkt, c(list(fit, x, y), given[intersect(names(given), c("weights", "offset"))]))), 1.01e-6)
  invisible(fit)
}

test_that("crossed and nested factors are solved from a sparse Gram matrix", {
  set.seed(1)
  x <- indicator_design(6000, c(500, 200))
  x <- cbind(x, x[, 501:700] %*% indicator_design(200, 10), 1000 + rnorm(6000))
  link <- as.vector(x[, 1:710] %*% rnorm(710, sd = 0.4))
  y <- link + rnorm(6000)
  fit <- expect_certified(x, y, lambda.min.ratio = 1e-3)
  expect_gt(max(fit$df), 600)
  expect_identical(withr::with_options(list(lariat.threads = 1), glmnet(x, y, lambda.min.ratio = 1e-3))$beta, fit$beta)
  expect_certified(x, y, weights = rep(0:3, 1500), alpha = 0.3, lower.limits = -0.2, upper.limits = 0.5, nlambda = 40)
  expect_certified(x[, -711], y, intercept = FALSE, penalty.factor = c(0, 0, rexp(708)), lambda.min.ratio = 0.01)
  expect_certified(x, rpois(6000, exp(link)), family = "poisson", lambda.min.ratio = 0.01)
  expect_certified(x, y > 0, family = "binomial", alpha = 0, nlambda = 30)
})

test_that("counts of words, which all grow with the length of a text, are solved by every kernel", {
  set.seed(1)
  x <- Matrix::Matrix(matrix(rpois(1200 * 600, outer(rexp(1200), 6 / (5 + 1:600))), 1200), sparse = TRUE)
  y <- as.vector(x %*% rnorm(600)) + rnorm(1200, sd = 3)
  for (kernel in core_kernels()) {
    withr::local_options(lariat.kernel = kernel)
    expect_certified(x, y, lambda.min.ratio = 1e-3, type.gaussian = "naive")
    expect_certified(x, y > 0, family = "binomial", alpha = 0.2, lambda.min.ratio = 0.01)
  }
})

test_that("a dense elastic net with many hundreds of variables is optimal, wide or tall", {
  set.seed(1)
  for (size in list(c(601, 1500), c(1500, 700))) {
    x <- matrix(rnorm(prod(size)), size[1])
    x <- x + 0.7 * x[, c(2:size[2], 1)]
    y <- drop(x %*% rnorm(size[2])) + rnorm(size[1], sd = 10)
    expect_gt(max(expect_certified(x, y, alpha = 0.05, weights = runif(size[1]))$df), 600)
  }
})

test_that("repeated rows count as much as their weights would", {
  for (family in setdiff(family_names, c("gaussian", "mgaussian"))) {
    d <- family_data(family, 100, 4)
    times <- rep(c(10, 40), 50)
    rows <- rep(1:100, times)
    y <- if (is.null(dim(d$y))) d$y[rows] else d$y[rows, ]
    expected <- glmnet(d$x, d$y, family, weights = times, lambda = c(0.05, 0.01))
    for (x in list(d$x[rows, ], Matrix::Matrix(d$x[rows, ], sparse = TRUE))) {
      fit <- glmnet(x, y, family, lambda = c(0.05, 0.01))
      expect_values(predict(fit, d$x), predict(expected, d$x), 1e-5)
      expect_values(fit$dev.ratio, expected$dev.ratio, 1e-6)
    }
  }
})

test_that("rows that differ in the offset or the response, or that Efron's rule counts, stay apart", {
  set.seed(1)
  x <- cbind(rep(0:1, 1500), rep(0:2, 1000))
  offset <- rep(c(0, 0, 1, 0, 0), 600)
  y <- rpois(3000, exp(x[, 1] + offset))
  expected <- coef(glm(y ~ x, poisson, offset = offset))
  expect_values(coef(glmnet(x, y, "poisson", offset = offset, lambda = 0)), expected, 1e-6)
  times <- survival::Surv(y + 1, rep(1, 3000))
  for (ties in c("breslow", "efron")) {
    expected <- coef(survival::coxph(times ~ x, ties = ties))
    expect_values(coef(glmnet(x, times, "cox", lambda = 0, cox.ties = ties)), expected, 1e-6)
  }
})

test_that("a wide ridge fit on its components is optimal for every family", {
  for (family in family_names) {
    d <- family_data(family, 40, 400)
    expect_certified(d$x, d$y, family = family, alpha = 0, nlambda = 20)
    expect_certified(
      Matrix::Matrix(d$x * (d$x > 0.5), sparse = TRUE), d$y,
      family = family, alpha = 0, nlambda = 20, weights = c(0, runif(39)), standardize = FALSE,
      penalty.factor = c(Inf, rexp(399))
    )
  }
})

test_that("many responses that share a Gram matrix are optimal, with or without limits", {
  set.seed(1)
  x <- matrix(rnorm(6000), 150) + rnorm(150)
  x[, 2] <- x[, 1]
  y <- x %*% matrix(rnorm(480), 40) + rnorm(1800, sd = 5)
  expect_certified(x, y, family = "mgaussian")
  expect_certified(x, y, family = "mgaussian", alpha = 0.5, penalty.factor = c(1, 1, 0, rexp(37)))
  expect_certified(x, y, family = "mgaussian", lower.limits = -0.5, nlambda = 20)
  expect_values(fitted(lm(y ~ x)), predict(glmnet(x, y, "mgaussian", lambda = 0), x), 1e-6)
})

test_that("x gives the same fit in the storage that does not suit it", {
  set.seed(1)
  for (share in c(0.02, 0.6)) {
    x <- Matrix::rsparsematrix(2000, 60, share)
    y <- as.vector(x %*% rnorm(60)) + rnorm(2000)
    fits <- lapply(list(x, as.matrix(x)), function(stored) expect_certified(stored, y > 0, family = "binomial"))
    expect_values(fits[[1]]$beta, fits[[2]]$beta, 1e-10)
  }
})
