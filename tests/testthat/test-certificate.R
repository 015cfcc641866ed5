# The certificate must reject every wrong answer, and the solver must meet it on hard problems.

test_that("a spoilt fit is never certified", {
  d <- toy_data(60, 6)
  counts <- family_data("poisson", 60, 6)$y
  sparse <- Matrix::Matrix(d$x, sparse = TRUE)
  fits <- list(
    glmnet(d$x, d$y, lambda = 0.05), glmnet(sparse, d$y, alpha = 0.5, lambda = 0.05),
    glmnet(d$x, d$y, alpha = 0, lambda = 0.05), glmnet(d$x, counts, "poisson", lambda = 0.05),
    glmnet(d$x, d$y > 3, "binomial", lambda = 0.05), gglasso(d$x, d$y, rep(1:3, each = 2), lambda = 0.05),
    bridge(d$x, d$y, q = 1.5, lambda = 0.05), bridge(d$x, d$y, q = 0.5, lambda = 0.05),
    fused_lasso(d$x, d$y, lambda1 = 0.05, lambda2 = 0.05), sbite(d$x, d$y, lambda = 1)
  )
  for (fit in fits) {
    expect_lt(max(kkt(fit)), 1e-5)
    for (change in c(-0.5, 0.1, NaN)) {
      shifted <- bent <- fit
      shifted$a0 <- fit$a0 + change
      at <- sample(which(as.vector(fit$beta) != 0), 1)
      bent$beta[at] <- fit$beta[at] + change
      expect_gt(max(kkt(shifted)), 1e-3)
      expect_gt(max(kkt(bent)), 1e-3)
    }
  }
  fit <- ncvreg(d$x, d$y, lambda = c(1, 0.1))
  for (row in 1:7) {
    for (change in c(0.1, NaN)) {
      bent <- fit
      bent$beta[row, 2] <- fit$beta[row, 2] + change
      expect_gt(kkt(bent)[2], 1e-3)
    }
  }
})

test_that("coefficients that break a limit or an exclusion are not certified", {
  for (family in c("gaussian", "binomial", "poisson")) {
    d <- family_data(family, 80, 5)
    for (x in list(d$x, Matrix::Matrix(d$x, sparse = TRUE))) {
      free <- glmnet(x, d$y, family, lambda = 0.01)
      for (constraint in list(list(lower.limits = 0), list(upper.limits = 0.01), list(exclude = 1))) {
        fit <- do.call(glmnet, c(list(x, d$y, family, lambda = 0.01), constraint))
        fit[c("a0", "beta")] <- free[c("a0", "beta")]
        expect_identical(kkt(fit), Inf)
      }
    }
  }
})

test_that("a huge penalty factor is the same as leaving its column out", {
  for (family in family_names) {
    d <- family_data(family, 150, 5)
    for (huge in c(1e6, 1e16)) {
      factors <- c(1, 1, 1, 1, huge)
      fit <- expect_silent(glmnet(d$x, d$y, family, penalty.factor = factors, nlambda = 5, lambda.min.ratio = 0.05))
      without <- glmnet(d$x[, -5], d$y, family, lambda = fit$lambda / mean(factors))
      expect_gt(max(fit$df), 1)
      expect_values(predict(fit, d$x), predict(without, d$x[, -5]), 1e-4)
    }
  }
})

test_that("with an even number of classes, each variable's median coefficient is 0", {
  x <- scale(MASS::fgl[1:9])
  fit <- glmnet(x, MASS::fgl$type, "multinomial", nlambda = 30, lambda.min.ratio = 0.02)
  coefficients <- simplify2array(lapply(fit$beta, as.matrix))
  expect_gt(max(abs(coefficients)), 1)
  expect_lt(max(abs(apply(coefficients, 1:2, median))), 1e-10)
})

test_that("several responses and grouped classes are solved on smooth spectra", {
  set.seed(4)
  peaks <- exp(-outer(1:60 / 60, 1:8 / 8, "-")^2 / 0.1)
  amounts <- matrix(rnorm(800), 100) * rep(0.5^(0:7), each = 100)
  x <- tcrossprod(amounts, peaks) + rnorm(100) + rnorm(6000, sd = 1e-4)
  y <- 10 * amounts[, 2:4] + rnorm(300)
  expect_lt(max(kkt(glmnet(x, y, "mgaussian", nlambda = 30))), 1e-6)
  expect_lt(max(kkt(glmnet(x, max.col(y), "multinomial", type.multinomial = "grouped", nlambda = 30))), 1e-6)
})

test_that("a trend that each risk set shares does not change a start-stop Cox fit", {
  d <- toy_data(120, 2)
  period <- rep(0:11, 10)
  wait <- rexp(120, exp(d$x[, 1]))
  times <- survival::Surv(period, period + pmin(wait, 0.9), wait < 0.9)
  expected <- coef(survival::coxph(times ~ d$x, ties = "breslow"))
  for (trend in c(-10, 10)) {
    fit <- glmnet(d$x + cbind(trend * period, 0), times, "cox", lambda = 0, standardize = FALSE)
    expect_values(coef(fit), expected, 1e-6)
  }
})

test_that("mixed models and GEE are certified, and other coefficients are not", {
  d <- toy_data(80, 4)
  frame <- data.frame(y = d$y + rep(rnorm(20), each = 4), d$x, id = rep(1:20, each = 4))
  mixed <- mixed_lasso(y ~ . + (1 | id), frame, lambda = 0.1)
  expect_lt(max(kkt(mixed)), 1e-5)
  mixed$beta@x[1] <- mixed$beta@x[1] + 0.1
  expect_gt(max(kkt(mixed)), 1e-3)
  gee <- PGEE(y ~ . - id, id, frame, corstr = "exchangeable", scale.fix = FALSE, lambda = 0.1)
  expect_lt(max(kkt(gee)), 1e-5)
  gee$coefficients[2] <- gee$coefficients[2] + 0.1
  expect_gt(max(kkt(gee)), 1e-3)
})

test_that("an exact solve takes a new alpha", {
  d <- toy_data(50, 5)
  expect_values(
    coef(glmnet(d$x, d$y), s = 0.1, exact = TRUE, x = d$x, y = d$y, alpha = 0.2),
    coef(glmnet(d$x, d$y, alpha = 0.2, lambda = 0.1))
  )
})

test_that("glmnet.control() does not reach PGEE()", {
  d <- toy_data(60, 5)
  frame <- data.frame(y = d$y, d$x, id = rep(1:15, each = 4))
  before <- coef(PGEE(y ~ . - id, id, frame, lambda = 0.02))
  withr::defer(glmnet.control(factory = TRUE))
  glmnet.control(pmax = 2)
  expect_identical(coef(PGEE(y ~ . - id, id, frame, lambda = 0.02)), before)
})

test_that("a path is said to have stopped early only if it is short", {
  d <- toy_data(50, 4)
  for (size in 5:40) {
    fit <- glmnet(d$x, d$y, nlambda = size, lambda.min.ratio = 1e-3)
    expect_identical(any(grepl("stopped early", capture.output(print(fit)))), length(fit$lambda) < size)
  }
})
