test_that("every option means what it means in glmnet", {
  d <- toy_data(60, 12)
  x <- d$x * rep(1:12, each = 60) + 2
  cases <- list(
    list(), list(alpha = 0.3), list(standardize = FALSE), list(intercept = FALSE),
    list(weights = rep(1:3, 20), offset = sin(1:60)), list(penalty.factor = c(0, 1:10, Inf)),
    list(exclude = 2:3, penalty.factor = 12:1), list(exclude = function(x, y, weights, ...) which(cor(x, y) < 0.2)),
    list(lower.limits = 0), list(upper.limits = 0.3, lower.limits = -(1:12) / 20),
    list(nlambda = 7, lambda.min.ratio = 0.1), list(lambda = c(0.1, 1, 0.5))
  )
  for (case in cases) {
    ours <- do.call(glmnet, c(list(x, d$y), case))
    theirs <- do.call(converged, c(list("glmnet", x, d$y), case))
    for (field in c("lambda", "a0", "beta", "dev.ratio", "nulldev", "dim", "nobs", "offset", "jerr")) {
      expect_values(ours[[field]], theirs[[field]], 1e-6)
    }
    expect_identical(dimnames(ours$beta), dimnames(theirs$beta))
  }
})

test_that("glmnet's arguments and fields come first, in its order", {
  need_peer("glmnet")
  for (name in c("glmnet", "cv.glmnet")) {
    theirs <- setdiff(names(formals(getExportedValue("glmnet", name))), "...")
    expect_identical(names(formals(name))[seq_along(theirs)], theirs)
  }
  d <- toy_data(30, 4)
  expect_true(all(names(glmnet::glmnet(d$x, d$y)) %in% names(glmnet(d$x, d$y))))
})

test_that("a path records why it stopped, and says so", {
  d <- toy_data(50, 30)
  expect_output(print(glmnet(d$x, d$y)), "see `fdev`")
  expect_identical(glmnet(d$x, d$x[, 1] + d$y / 1000)$stopped, "devmax")
  capped <- glmnet(d$x, d$y, dfmax = 5)
  expect_identical(capped$stopped, "dfmax")
  expect_identical(which(capped$df > 5), length(capped$df))
  expect_warning(short <- glmnet(d$x, d$y, pmax = 5), "more than `pmax` = 5")
  expect_identical(short$jerr, -10001L - length(short$lambda))
  expect_lte(max(short$df), 5)
  expect_warning(tired <- glmnet(d$x, d$y, maxit = 10), "`maxit` = 10")
  expect_lt(max(tired$kkt), 1e-6)
})

test_that("settings come from glmnet.control(), the arguments and `control`, in that order", {
  d <- toy_data(50, 5)
  withr::defer(glmnet.control(factory = TRUE))
  expect_length(glmnet(d$x, d$y, control = list(fdev = 0))$lambda, 100)
  expect_lt(length(glmnet(d$x, d$y)$lambda), 100)
  glmnet.control(fdev = 0)
  expect_length(glmnet(d$x, d$y)$lambda, 100)
  expect_error(glmnet.control(devmax = -1), "`devmax`")
  expect_identical(glmnet.control()$devmax, 0.999)
  expect_silent(tight <- glmnet(d$x, d$y, thresh = 1, control = list(thresh = 1e-20)))
  expect_lt(max(tight$kkt), 1e-8)
  expect_error(glmnet(d$x, d$y, control = list(tresh = 1)), "Did you mean `thresh`")
})

test_that("predictions and coefficients match glmnet's, on and between the lambdas", {
  d <- toy_data(50, 8)
  offset <- cos(1:50)
  ours <- glmnet(d$x, d$y, offset = offset)
  theirs <- converged("glmnet", d$x, d$y, offset = offset)
  for (s in list(NULL, 0.3, c(0.05, 100, 0.7))) {
    expect_values(coef(ours, s = s), coef(theirs, s = s), 1e-7)
    expect_values(predict(ours, d$x, s = s, newoffset = offset), predict(theirs, d$x, s = s, newoffset = offset), 1e-7)
  }
  nonzero <- function(fit) unname(predict(fit, s = c(100, 1, 0.1), type = "nonzero"))
  expect_identical(nonzero(ours), nonzero(theirs))
  expect_values(deviance(ours), deviance(theirs), 1e-7)
  expect_error(predict(ours, d$x), "need `newoffset`")
  expect_error(predict(ours, d$x, type = "class"), "classification")
})

test_that("glmnet's methods work on our fits, and ours by name on both", {
  need_peer("glmnet")
  d <- toy_data(40, 5)
  ours <- glmnet(d$x, d$y)
  theirs <- glmnet::glmnet(d$x, d$y)
  expect_values(glmnet::predict.glmnet(ours, d$x, s = 0.2), predict.glmnet(ours, d$x, 0.2))
  expect_identical(coef.glmnet(theirs, s = 0.2), glmnet::coef.glmnet(theirs, s = 0.2))
})

test_that("an s beyond the path warns, and exact = TRUE solves there", {
  d <- toy_data(40, 5)
  fit <- glmnet(d$x, d$y, lambda = c(0.5, 0.2))
  expect_error(coef(fit, lambda = 0.3), "as `s`")
  expect_warning(coef(fit, s = 0), "exact = TRUE")
  expect_warning(coef(fit, s = 1), "exact = TRUE")
  expect_silent(coef(glmnet(d$x, d$y), s = 1e6))
  expect_values(coef(fit, s = 0, exact = TRUE), coef(lm(d$y ~ d$x)))
  expected <- coef(glmnet(d$x, d$y, lambda = c(1, 0.01)))[, 2:1]
  expect_values(coef(fit, s = c(0.01, 1), exact = TRUE, x = d$x, y = d$y), expected)
})

test_that("standardised coefficients are those of a fit to scaled columns", {
  d <- toy_data(40, 5)
  z <- scale(d$x) * sqrt(40 / 39)
  expect_values(coef(glmnet(d$x * 7 + 1, d$y), s = 0.1, standardized = TRUE), coef(glmnet(z, d$y), s = 0.1))
})

test_that("paths print, summarise and plot", {
  fit <- glmnet(mpg ~ ., mtcars)
  expect_output(table <- print(fit), "Df +%Dev +Lambda")
  expect_identical(table$Df, fit$df)
  expect_identical(summary(fit)$variables$variable[1:2], c("cyl", "wt"))
  expect_output(print(summary(fit, s = 1)), "Lasso path .Gaussian. on 32 rows and 10 predictors")
  for (xvar in c("norm", "lambda", "dev")) expect_plot(plot(fit, xvar, label = TRUE, xlab = "own", col = 1))
  expect_plot(plot(glmnet(mpg ~ wt, mtcars, lambda = c(1, 0)), "lambda"))
})
