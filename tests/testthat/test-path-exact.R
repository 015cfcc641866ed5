test_that("an orthonormal design gives the soft-thresholded coefficients", {
  set.seed(1)
  x <- qr.Q(qr(cbind(1, matrix(rnorm(400), 50))))[, -1] * sqrt(50)
  y <- drop(x %*% (1:8 - 4) + rnorm(50))
  z <- drop(crossprod(x, y)) / 50
  unit <- sqrt(mean((y - mean(y))^2))
  for (alpha in c(1, 0.3, 0)) {
    expected <- sign(z) * pmax(abs(z) - 1.5 * alpha, 0) / (1 + 1.5 * (1 - alpha) / unit)
    expect_values(glmnet(x, y, alpha = alpha, lambda = 1.5)$beta, expected, 1e-12)
  }
})

test_that("the lasso path is that of lars, with the same variables at every lambda", {
  diabetes <- peer_data("diabetes", "lars")
  gasoline <- peer_data("gasoline", "pls")
  for (d in list(list(diabetes$x2, diabetes$y), list(gasoline$NIR, gasoline$octane))) {
    x <- unclass(d[[1]])
    fit <- glmnet(x, d[[2]])
    exact <- t(lars::coef.lars(lars::lars(x, d[[2]]), s = fit$lambda[-1] * sqrt(nrow(x)), mode = "lambda"))
    expect_values(fit$beta[, -1], exact, 1e-7)
    expect_values(fit$beta[, -1] != 0, exact != 0)
  }
})

test_that("ridge is the closed form, tall and wide", {
  for (p in c(10, 150)) {
    d <- toy_data(40, p)
    x <- scale(d$x, scale = FALSE)
    unit <- sqrt(mean((d$y - mean(d$y))^2))
    fit <- glmnet(d$x, d$y, alpha = 0, lambda = c(10, 0.01), standardize = FALSE)
    expected <- sapply(fit$lambda, function(l) solve(crossprod(x) + diag(40 * l / unit, p), crossprod(x, d$y)))
    expect_values(fit$beta, expected, 1e-10)
    expect_identical(fit$npasses, 1L)
  }
})

test_that("degenerate designs meet the optimality conditions", {
  set.seed(2)
  for (kind in awkward_kinds) {
    for (shape in list(c(5, 30), c(25, 8), c(30, 30), c(20, 200))) {
      x <- awkward_design(shape[1], shape[2], kind)
      y <- sample(0:3, shape[1], TRUE) + c(4, numeric(shape[1] - 1))
      for (alpha in c(1, 0.5, 0.02, 0)) {
        fit <- glmnet(x, y, alpha = alpha, nlambda = 25)
        expect_lt(max(plain_violation(fit, x, y, alpha), fit$kkt), 1e-6)
      }
    }
  }
})

test_that("random combinations of options meet the optimality conditions", {
  set.seed(3)
  for (trial in 1:200) {
    n <- sample(c(8, 30, 70), 1)
    p <- sample(c(2, 12, 150), 1)
    fit <- do.call(glmnet, list(
      awkward_design(n, p, sample(awkward_kinds, 1)), rnorm(n),
      alpha = sample(c(1, 1, 0.5, 0.05, 0), 1), weights = c(1, 1, 1, rpois(n - 3, 2)),
      standardize = runif(1) < 0.7, intercept = runif(1) < 0.7,
      penalty.factor = c(1, sample(c(0, 1, 3), 1), sample(c(1, 1, 0.2, Inf), p - 2, TRUE)),
      lower.limits = sample(c(-Inf, -Inf, 0, -0.1), 1), upper.limits = sample(c(Inf, Inf, 0.2), 1),
      lambda = if (runif(1) < 0.4) c(10^runif(3, -3, 0), 0)
    ))
    expect_lt(max(kkt(fit), fit$kkt), 1e-6)
  }
})

test_that("the Gram matrix and the columns give the same path", {
  for (p in c(20, 120)) {
    d <- toy_data(60, p)
    for (alpha in c(1, 0.1, 0)) {
      paths <- lapply(c("covariance", "naive"), function(type) glmnet(d$x, d$y, alpha = alpha, type.gaussian = type))
      expect_values(paths[[1]]$beta, paths[[2]]$beta)
    }
  }
})

test_that("screening misses nothing on wide data with heavy tails", {
  set.seed(4)
  x <- matrix(rcauchy(50 * 3001), 50)
  y <- rank(x[, 1]) + rank(x[, 3001]) + rnorm(50)
  expect_lt(max(plain_violation(glmnet(x, y), x, y)), 1e-6)
})

test_that("lambda = 0 is lm, even on ill-conditioned data", {
  expected <- coef(lm(Employed ~ ., longley))
  for (alpha in c(0, 1)) {
    expect_values(coef(glmnet(Employed ~ ., longley, lambda = 0, alpha = alpha)) / expected, rep(1, 7), 1e-9)
  }
  t <- seq(0, 1, length.out = 60)
  x <- outer(t, 1:8, `^`)
  y <- sin(6 * t) + cos(40 * t)
  expect_values(coef(glmnet(x, y, lambda = 0)) / coef(lm(y ~ x)), rep(1, 9), 1e-6)
})

test_that("lambda = 0 gives the fitted values of lm when columns are dependent", {
  d <- toy_data(30, 5)
  x <- cbind(d$x, d$x[, 1] + d$x[, 2])
  expect_values(predict(glmnet(x, d$y, lambda = 0), x), fitted(lm(d$y ~ x)))
  wide <- toy_data(15, 60)
  for (alpha in c(0, 0.3, 1)) {
    expect_values(predict(glmnet(wide$x, wide$y, alpha = alpha, lambda = c(0.1, 0)), wide$x)[, 2], wide$y)
  }
})

test_that("one lambda alone and lambdas in any order give the path's answer", {
  d <- toy_data(40, 200)
  fit <- glmnet(d$x, d$y)
  expect_values(glmnet(d$x, d$y, lambda = fit$lambda[80])$beta, fit$beta[, 80])
  expect_values(glmnet(d$x, d$y, lambda = fit$lambda[c(60, 5, 30)])$beta, fit$beta[, c(5, 30, 60)])
})

test_that("huge means and extreme units do not change the fit", {
  for (p in c(6, 90)) {
    d <- toy_data(40, p)
    x <- round(d$x * 1024) / 1024
    units <- 10^seq(-8, 8, length.out = p)
    for (alpha in c(1, 0)) {
      plain <- glmnet(x, d$y, alpha = alpha)
      expect_values(glmnet(x + 1e9, d$y, alpha = alpha)$beta, plain$beta, 1e-9)
      expect_values(glmnet(x * rep(units, each = 40), d$y, alpha = alpha)$beta * units, plain$beta)
      expect_values(glmnet(x, d$y * 1e-60, alpha = alpha)$beta * 1e60, plain$beta)
    }
  }
  expect_error(glmnet(x * 1e200, d$y), "Column 1 of `x` varies on a scale")
})

test_that("a lambda that cannot meet the tolerance draws a warning", {
  d <- toy_data(40, 6)
  expect_warning(fit <- glmnet(d$x + 1e9, d$y, intercept = FALSE, lambda = 0.01), "optimality conditions are missed")
  expect_gt(fit$kkt, 1e-6)
})
