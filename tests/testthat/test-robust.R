check_objective <- function(beta, x, y, tau, lambda, alpha = 1, w = rep(1, length(y))) {
  r <- y - beta[1] - as.vector(x %*% beta[-1])
  sum(w * r * (tau - (r < 0))) / sum(w) + lambda * sum(alpha * abs(beta[-1]) + (1 - alpha) * beta[-1]^2 / 2)
}

with_outliers <- function(n = 120, p = 8) {
  d <- toy_data(n, p)
  d$y[1:5] <- d$y[1:5] + 30
  d
}

test_that("Huber and least-squares paths have hqreg's grids, fields and answers", {
  need_peer("hqreg")
  d <- with_outliers()
  cases <- list(
    list(), list(gamma = 2, alpha = 0.5, penalty.factor = 0:7), list(gamma = 1, preprocess = "rescale", alpha = 0.8),
    list(method = "ls", alpha = 0.5), list(gamma = 1, dfmax = 3)
  )
  for (case in cases) {
    fits <- lapply(c(hqreg, hqreg::hqreg), do.call, c(list(d$x, d$y, eps = 1e-18, max.iter = 1e6, nlambda = 12), case))
    expect_values(fits[[1]]$lambda, fits[[2]]$lambda, 1e-5)
    expect_values(coef(fits[[1]]), coef(fits[[2]]), 1e-4)
    expect_identical(setdiff(names(fits[[2]]), names(fits[[1]])), character())
    between <- sum(fits[[1]]$lambda[2:3] * c(0.25, 0.75))
    expect_values(coef(fits[[1]], between), coef(fits[[2]])[, 2:3] %*% c(0.25, 0.75), 1e-4)
    for (type in c("response", "nvars")) {
      expect_values(predict(fits[[1]], d$x, type = type), predict(fits[[2]], d$x, type = type), 1e-4)
    }
  }
})

test_that("cv.hqreg() draws hqreg's folds, and gives its errors", {
  need_peer("hqreg")
  d <- with_outliers()
  for (measure in c("deviance", "mae")) {
    arguments <- list(d$x, d$y, gamma = 1, nlambda = 10, eps = 1e-16, nfolds = 4, seed = 3, type.measure = measure)
    capture.output(fits <- lapply(c(cv.hqreg, hqreg::cv.hqreg), do.call, arguments))
    for (name in c("cve", "cvse", "lambda.1se")) expect_values(fits[[1]][[name]], fits[[2]][[name]], 1e-4)
    expect_values(coef(fits[[1]], "lambda.min"), coef(fits[[2]], "lambda.min"), 1e-4)
  }
  expect_output(print(fits[[1]]), "1se")
  expect_plot(plot(fits[[1]]))
  expect_plot(plot(fits[[1]]$fit, xvar = "norm"))
})

test_that("the quantile lasso reaches the minimum of its linear programme, with ties, copies and weights", {
  need_peer("quantreg")
  set.seed(1)
  for (kind in awkward_kinds) {
    for (n in c(15, 80)) {
      x <- awkward_design(n, 20, kind)
      y <- round(x[, 1] - x[, 2] + rnorm(n))
      w <- sample(3, n, TRUE)
      tau <- sample(c(0.1, 0.5, 0.8), 1)
      stored <- if (n == 80) Matrix(x, sparse = TRUE) else x
      fit <- hqreg(stored, y, "quantile", tau = tau, lambda = c(0.1, 0.01, 0.001), preprocess = "none", weights = w)
      expect_lt(max(fit$kkt, kkt(fit)), 1e-6)
      for (k in 1:3) {
        rows <- cbind(0, diag(sum(w) * fit$lambda[k], 20))
        exact <- suppressWarnings(quantreg::rq.fit.br(rbind(w * cbind(1, x), rows, -rows), c(w * y, numeric(40)), tau))
        values <- lapply(list(fit$beta[, k], exact$coefficients), check_objective, x, y, tau, fit$lambda[k], 1, w)
        expect_values(values[[1]], values[[2]], 1e-7)
      }
    }
  }
  fit <- hqreg(stack.loss ~ ., stackloss, "quantile", lambda = 0)
  expect_values(coef(fit), coef(quantreg::rq(stack.loss ~ ., data = stackloss)))
})

test_that("no small move improves a quantile elastic net, and the certificate sees any such move", {
  d <- with_outliers(40, 60)
  for (alpha in c(0, 0.5, 1)) {
    fit <- hqreg(d$x, d$y, "quantile", tau = 0.3, alpha = alpha, nlambda = 8, preprocess = "none")
    expect_lt(max(kkt(fit)), 1e-6)
    value <- function(beta) check_objective(beta, d$x, d$y, 0.3, fit$lambda[6], alpha)
    moved <- replicate(100, value(fit$beta[, 6] + 1e-4 * rnorm(61) * (fit$beta[, 6] != 0)))
    expect_gt(min(moved), value(fit$beta[, 6]))
    fit$beta[2, 6] <- fit$beta[2, 6] + 0.01
    expect_identical(which(kkt(fit) > 1e-5), 6L)
  }
})

test_that("robust fits ignore the size of an outlier, and follow the units of the response", {
  d <- with_outliers()
  wild <- replace(d$y, 1:5, 1e9)
  for (method in c("huber", "quantile")) {
    fit <- function(y, gamma = 0.5) {
      coef(hqreg(d$x, y, method, if (method == "huber") gamma, lambda = c(0.1, 0.01)))[-1, ]
    }
    expect_values(fit(wild), fit(d$y), 1e-5)
    expect_values(fit(1e-6 * d$y + 1, 5e-7) * 1e6, fit(d$y), 1e-5)
  }
})

test_that("robust fits answer the verbs that need no likelihood", {
  need_peer("hqreg")
  d <- with_outliers()
  cv <- cv.hqreg(d$x, d$y, method = "quantile", nlambda = 10, seed = 1)
  expect_values(deviance(cv), sum(abs(residuals(cv))))
  expect_values(
    coef(as_lm(cv))[c("(Intercept)", selected(cv))], coef(hqreg(d$x[, selected(cv)], d$y, "quantile", lambda = 0))
  )
  expect_lt(cross_validate(cv, 3, measure = "mae")$error, mean(abs(d$y - median(d$y))))
  expect_true(with(compare_peer(cv)$models, all(objective_lariat <= objective_peer + 1e-9)))
  expect_error(logLik(cv), "no likelihood")
  expect_error(hqreg(d$x, c(1, numeric(119))), "`gamma` must be positive")
  expect_error(hqreg(d$x, d$y, "quantile", tau = 1), "`tau`")
})

test_that("a quantile path starts where its first variable enters, also with tied responses", {
  for (seed in 1:6) {
    set.seed(seed)
    x <- matrix(rbinom(1800, 1, 0.4), 300)
    y <- rpois(300, exp(x[, 1] + x[, 2] - 0.3))
    alpha <- if (seed > 3) 0.5 else 1
    first <- hqreg(x, y, "quantile", alpha = alpha, nlambda = 3)$lambda[1]
    beside <- hqreg(x, y, "quantile", alpha = alpha, lambda = first * c(1, 0.999))
    expect_identical(unname(colSums(beside$beta[-1, ] != 0) > 0), c(FALSE, TRUE))
  }
})
