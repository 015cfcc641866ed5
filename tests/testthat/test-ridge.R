test_that("lm.ridge() gives the fields of MASS", {
  need_peer("MASS")
  cases <- list(
    list(Employed ~ ., longley, lambda = seq(0, 0.1, 0.02)), list(mpg ~ wt + hp + qsec - 1, mtcars, lambda = 2),
    list(Sepal.Length ~ . + offset(Petal.Width), iris, lambda = c(3, 1), contrasts = list(Species = "contr.sum"))
  )
  for (case in cases) {
    ours <- do.call(lm.ridge, case)
    theirs <- do.call(MASS::lm.ridge, case)
    expect_equal(unclass(ours)[names(theirs)], unclass(theirs), tolerance = 1e-9)
    expect_equal(coef(ours), coef(theirs), tolerance = 1e-9)
    expect_identical(capture.output(MASS::select(ours))[1:3], capture.output(MASS::select(theirs)))
    expect_lt(max(kkt(ours)), 1e-7)
  }
})

test_that("matrices work by position and by name", {
  x <- as.matrix(mtcars[-1])
  expected <- coef(lm.ridge(mpg ~ ., mtcars, lambda = 1, x = TRUE))
  for (fit in list(lm.ridge(x, mtcars$mpg, lambda = 3), lm.ridge(x = x, y = mtcars$mpg, lambda = 3))) {
    expect_equal(coef(fit, s = 1), expected)
  }
})

test_that("lambda = 0 is lm, with its covariance, even when ill-conditioned", {
  t <- seq(0, 1, length.out = 60)
  data <- data.frame(y = sin(6 * t) + cos(40 * t), outer(t, 1:9, `^`), w = c(0, runif(59)))
  fit <- lm.ridge(y ~ . - w, data, weights = w)
  expected <- lm(y ~ . - w, data, weights = w)
  expect_values(coef(fit) / coef(expected), rep(1, 10), 1e-7)
  expect_equal(vcov(fit), vcov(expected), tolerance = 1e-6)
  expect_equal(predict(fit), predict(expected), tolerance = 1e-7)
  expect_values(criteria(fit)$aic, AIC(expected))
})

test_that("a singular design gets the minimum-norm solution", {
  need_peer("MASS")
  set.seed(1)
  for (kind in awkward_kinds) {
    for (p in c(6, 40)) {
      x <- cbind(awkward_design(15, p, kind), 1)
      y <- rnorm(15)
      fit <- lm.ridge(x, y)
      z <- scale(x, scale = fit$scales)
      expect_values(fit$coef, MASS::ginv(z) %*% y)
      expect_identical(fit$rank, qr(z)$rank)
    }
  }
})

test_that("the leave-one-out error equals n refits, and df and vcov their formulas", {
  need_peer("MASS")
  for (p in c(4, 30)) {
    d <- toy_data(14, p)
    fit <- lm.ridge(d$x, d$y, lambda = c(0, 0.5, 20))
    z <- scale(d$x, scale = fit$scales)
    refit_error <- function(i, lambda) {
      rest <- scale(z[-i, ], scale = FALSE)
      beta <- MASS::ginv(crossprod(rest) + diag(lambda, p)) %*% crossprod(rest, d$y[-i])
      d$y[i] - mean(d$y[-i]) - sum((z[i, ] - colMeans(z[-i, ])) * beta)
    }
    expect_values(fit$loo, sapply(fit$lambda, function(lambda) mean(sapply(1:14, refit_error, lambda)^2)))
    inverse <- solve(crossprod(z) + diag(20, p))
    expect_values(fit$df[3], sum(diag(inverse %*% crossprod(z))))
    expect_values(vcov(fit, 20, sigma = 2)[-1, -1], 4 * inverse %*% crossprod(z) %*% inverse / tcrossprod(fit$scales))
  }
  expect_error(vcov(fit, 20), "Give `sigma`")
  expect_error(vcov(fit), "one lambda")
})

test_that("the shared verbs work on ridge fits", {
  need_peer("MASS")
  fit <- lm.ridge(Ozone ~ ., airquality, lambda = 0:20)
  expect_identical(selected(fit), names(airquality)[-1])
  expect_equal(coef(as_lm(fit)), coef(lm(Ozone ~ ., airquality)))
  expect_identical(unname(is.na(predict(fit, airquality, s = "gcv"))), is.na(airquality$Solar.R))
  expect_identical(summary(fit)$lambda[2], fit$lambda[which.min(fit$loo)])
  expect_output(print(fit), "42 rows dropped")
  expect_plot(plot(fit))
  models <- compare_peer(fit)$models
  expect_lt(max(models$coef_difference), 1e-9)
  expect_values(models$objective_peer, fit$rss + fit$lambda * colSums(fit$coef^2))
  expect_error(compare_peer(lm.ridge(mpg ~ ., cbind(mtcars, flat = 1))), "The peer could not fit")
  expect_error(lm.ridge(Ozone ~ ., airquality, lamda = 1), "Did you mean `lambda`")
})

test_that("converted lambdas give the same ridge and textbook models", {
  d <- toy_data(30, 5)
  lambda <- convert_lambda(4, "lm.ridge", "glmnet", d$x, d$y)
  expect_values(coef(glmnet(d$x, d$y, alpha = 0, lambda = lambda)), coef(lm.ridge(d$x, d$y, lambda = 4)))
  plain <- function(alpha) {
    lambda <- convert_lambda(4, "textbook", "glmnet", d$x, d$y, alpha = alpha, standardize = FALSE, intercept = FALSE)
    glmnet(d$x, d$y, alpha = alpha, lambda = lambda, standardize = FALSE, intercept = FALSE)$beta[, 1]
  }
  expect_values(plain(0), solve(crossprod(d$x) + diag(4, 5), crossprod(d$x, d$y)))
  expect_values(max(abs(2 * crossprod(d$x, d$y - d$x %*% plain(1)))), 4)
})

test_that("a pair with no exact conversion says why", {
  d <- toy_data(10, 2)
  refused <- function(message, ...) expect_error(convert_lambda(1, ..., x = d$x, y = d$y), message)
  refused("no lambda makes them the same", "lars", "lm.ridge")
  refused("always standardises", "glmnet", "lm.ridge", standardize = FALSE)
  refused("two penalties", "enet", "glmnet", alpha = 0.5)
  refused("lars has no ridge penalty", "glmnet", "lars", alpha = 0)
  refused("scale uncentred columns differently", "glmnet", "lars", intercept = FALSE)
})
