test_that("kkt() agrees with plain R on glmnet's inexact fits", {
  need_peer("glmnet")
  d <- toy_data(40, 25)
  mix <- 0.7
  fit <- glmnet::glmnet(d$x, d$y, alpha = mix)
  expect_gt(max(kkt(fit)), 1e-3)
  expect_values(kkt(fit, d$x, d$y), plain_violation(fit, d$x, d$y, mix), 1e-6)
})

test_that("kkt() notices a wrong intercept", {
  fit <- glmnet(mpg ~ ., mtcars, lambda = 2)
  fit$a0 <- fit$a0 + 1
  expect_values(kkt(fit, data = mtcars), 1 / 2)
})

test_that("verbs find the data from the call, and stop if it has changed", {
  x <- as.matrix(mtcars[-1])
  y <- mtcars$mpg
  fit <- glmnet(x, y)
  original <- x
  expect_s3_class(as_lm(fit, 1), "lm")
  x[1:2, 1:2] <- -x[1:2, 1:2]
  expect_error(as_lm(fit, 1), "data has changed since the fit (`x`)", fixed = TRUE)
  expect_lt(max(kkt(fit, original[, 10:1], y)), 1e-6)
  rm(x)
  expect_error(criteria(fit), "Pass the original `x`, `y`")
  expect_identical(nrow(criteria(fit, sigma = 2)), length(fit$lambda))
})

test_that("as_lm() is lm on the selected columns, with the weights and offset", {
  fit <- glmnet(mpg ~ ., mtcars, weights = gear, offset = qsec / 10)
  expected <- lm(reformulate(selected(fit, 1), "mpg"), mtcars, weights = gear, offset = qsec / 10)
  refit <- as_lm(fit, 1)
  expect_equal(coef(summary(refit)), coef(summary(expected)))
  expect_equal(anova(refit), anova(expected))
  expect_equal(coef(update(refit, . ~ . - wt)), coef(update(expected, . ~ . - wt)))
  expect_values(coef(as_lm(glmnet(mpg ~ ., mtcars), 100)), mean(mtcars$mpg))
  expect_error(as_lm(fit), "`s` is missing")
  expect_error(as_lm(fit, 1:2), "one model")
})

test_that("criteria at lambda = 0 are those of lm", {
  for (weights in list(NULL, c(0, mtcars$gear[-1]))) {
    full <- lm(mpg ~ ., mtcars, weights = weights)
    n <- nobs(full)
    for (alpha in c(0, 1)) {
      last <- criteria(glmnet(mpg ~ ., mtcars, weights = weights, alpha = alpha, lambda = c(1, 0)))[2, ]
      expect_values(unlist(last), c(
        0, 11, deviance(full), summary(full)$r.squared, summary(full)$adj.r.squared, 11, AIC(full), BIC(full),
        AIC(full) + 2 * 12 * 13 / (n - 13), BIC(full), deviance(full) / n / (1 - 11 / n)^2
      ))
    }
  }
})

test_that("the degrees of freedom are the trace of the hat matrix", {
  for (p in c(6, 50)) {
    d <- toy_data(25, p)
    factors <- c(0, rep(p / (p - 1), p - 1))
    z <- scale(d$x) * sqrt(25 / 24)
    for (alpha in c(0, 0.2, 1)) {
      fit <- glmnet(d$x, d$y, alpha = alpha, lambda = 0.2, penalty.factor = factors)
      used <- fit$beta[, 1] != 0
      gram <- crossprod(z[, used]) / 25
      ridge <- 0.2 * (1 - alpha) * factors[used] / sqrt(mean((d$y - mean(d$y))^2))
      scores <- criteria(fit)
      expect_values(scores$df, 1 + sum(diag(solve(gram + diag(ridge), gram))))
      expect_identical(is.na(scores$cp), p > 25)
    }
    expect_values(scores$ebic - scores$bic, 2 * lchoose(p, fit$df))
  }
})

test_that("selected() names the non-zero coefficients", {
  set.seed(1)
  cv <- cv.glmnet(mpg ~ ., mtcars)
  expect_identical(selected(cv, "lambda.min"), names(which(coef(cv, s = "lambda.min")[-1, 1] != 0)))
  expect_identical(selected(cv$glmnet.fit, c(a = 100, b = 1)), list(a = character(), b = c("cyl", "hp", "wt")))
  expect_identical(names(coef(as_lm(cv)))[-1], selected(cv))
  expect_identical(criteria(cv), criteria(cv$glmnet.fit))
})

test_that("compare_peer() reports where glmnet stops short", {
  gasoline <- peer_data("gasoline", "pls")
  need_peer("glmnet")
  x <- unclass(gasoline$NIR)
  fit <- glmnet(x, gasoline$octane)
  comparison <- compare_peer(fit)
  theirs <- glmnet::glmnet(x, gasoline$octane)
  models <- comparison$models
  expect_values(models$coef_difference, apply(abs(fit$beta - theirs$beta), 2, max))
  expect_values(models$only_peer, Matrix::colSums(fit$beta == 0 & theirs$beta != 0))
  expect_true(all(models$objective_lariat <= models$objective_peer * (1 + 1e-12)))
  penalty <- Matrix::colSums(abs(fit$beta) * apply(x, 2, sd)) * sqrt(59 / 60)
  expect_values(models$objective_lariat, deviance(fit) / 120 + fit$lambda * penalty)
  expect_output(print(comparison), "selected variables differ")
  expect_plot(plot(comparison))
})

test_that("compare_peer() passes on formulas, options and folds", {
  need_peer("glmnet")
  cv <- cv.glmnet(Sepal.Length ~ ., iris, alpha = 0.5, exclude = "Petal.Width", control = list(thresh = 1e-18))
  comparison <- compare_peer(cv)
  expect_lt(max(comparison$models$coef_difference), 1e-5)
  expect_values(comparison$tuning$error, rep(min(cv$cvm), 2), 1e-6)
  expect_output(print(comparison), "lambda.1se")
})

test_that("a saved fit predicts the same in a new process, and holds no data", {
  d <- toy_data(3000, 5)
  fit <- glmnet(d$x, d$y)
  expect_lt(length(serialize(fit, NULL)), 8 * length(d$y))
  again <- callr::r(function(fit, x) {
    loadNamespace("lariat")
    predict(fit, x, s = 0.1)
  }, list(fit, d$x[1:3, ]))
  expect_identical(again, predict(fit, d$x[1:3, ], s = 0.1))
  fit$format_version <- 99L
  expect_error(coef(fit), "newer lariat")
})
