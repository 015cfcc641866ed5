d <- transform(study_data(300), town = rep(1:30, 10), noisy = y * exp(a))

test_that("with few columns, robust and clustered errors are those of the sandwich package", {
  need_peer("sandwich")
  d$y[7] <- NA
  fit <- lariat(y ~ a + b + g, d, weights = c, force = ~g, folds = fold)
  model <- lm(y ~ a + b + g, d, weights = c)
  robust <- inference(fit, vcov = "robust")
  expect_values(robust$estimate, coef(model)[-1], 1e-6)
  expect_values(robust$std.error, sqrt(diag(sandwich::vcovHC(model, "HC1")))[-1], 1e-6)
  expected <- sqrt(diag(sandwich::vcovCL(model, d$town[-7], "HC1")))[-1]
  expect_values(inference(fit, cluster = ~town)$std.error, expected, 1e-6)
  expect_values(confint(fit, "a", cluster = d$town), coef(model)[2] + qt(c(0.025, 0.975), 29) * expected[1], 1e-6)
  grouped <- update(fit, folds = make_folds(300, k = 5, groups = d$town))
  expect_values(inference(grouped)$std.error, expected, 1e-6)
  expect_values(inference(grouped, vcov = "model")$std.error, coef(summary(model))[-1, 2], 1e-6)
  counts <- glm(Days ~ ., poisson, MASS::quine)
  found <- inference(lariat(Days ~ ., MASS::quine, "poisson"), s = 0, vcov = "robust")
  expect_values(found$std.error, sqrt(diag(sandwich::vcovHC(counts, "HC3")))[-1], 1e-4)
})

test_that("the debiased Cox model is coxph() at lambda 0, with ties, strata, weights and delayed entry", {
  strata <- survival::strata
  models <- list(
    survival::Surv(time, dead) ~ a + b + g, survival::Surv(time - 1 - 5 * c, time, dead) ~ a + b + strata(g)
  )
  for (model in models) {
    for (ties in c("efron", "breslow")) {
      fit <- lariat(model, d, weights = 1 + fold, cox.ties = ties, folds = NULL, nlambda = 3)
      theirs <- survival::coxph(model, d, weights = 1 + fold, ties = ties, robust = TRUE, id = seq_along(a))
      found <- inference(fit, 0, vcov = "model")
      expect_values(found$estimate, coef(theirs), 1e-6)
      expect_values(found$std.error, sqrt(diag(theirs$naive.var)), 1e-6)
      expect_values(inference(fit, 0, vcov = "robust")$std.error, sqrt(diag(theirs$var)), 1e-6)
      theirs <- survival::coxph(model, d, weights = 1 + fold, ties = ties, cluster = town)
      expect_values(inference(fit, 0, cluster = ~town)$std.error, sqrt(diag(theirs$var) * 30 / 29), 1e-6)
    }
  }
  expect_values(generics::tidy(found, exponentiate = TRUE)$conf.low, exp(found$conf.low))
})

test_that("a wide Cox model finds its signal, and its p-values for noise are about uniform", {
  withr::local_seed(1)
  x <- matrix(rnorm(200 * 250), 200)
  y <- survival::Surv(rexp(200, exp(x[, 1])), rbinom(200, 1, 0.8))
  found <- inference(lariat(x, y, folds = 5, nlambda = 20))
  expect_true(abs(found$estimate[1] - 1) < 3 * found$std.error[1] && found$p.adjusted[1] < 1e-6)
  expect_lt(abs(mean(found$p.value[-1] < 0.2) - 0.2), 0.08)
})

test_that("a forced factor with thousands of levels is projected out", {
  withr::local_seed(1)
  firm <- rep(1:2000, each = 3)
  frame <- data.frame(firm = factor(firm), dose = rnorm(6000) + firm / 500, z = rnorm(6000))
  frame$y <- frame$dose / 2 + sin(firm) + firm / 100 + rnorm(6000)
  fit <- lariat(y ~ dose + z + firm, frame, force = ~ dose + firm, lambda = 0.01, folds = NULL)
  within <- lm(y ~ . - 1, as.data.frame(lapply(frame[-1], function(v) v - ave(v, firm))))
  found <- inference(fit, 0.01)
  expect_identical(found$term, c("dose", "z"))
  expect_values(found$estimate, coef(within), 1e-6)
  expect_values(found$std.error, coef(summary(within))[, 2] * sqrt(5998 / 3998), 1e-6)
  need_peer("sandwich")
  expected <- sqrt(diag(sandwich::vcovCL(within, firm, "HC1")))
  expect_values(inference(fit, 0.01, cluster = ~firm)$std.error, expected, 1e-3)
})

test_that("with many columns, the lasso of a column leaves forced ones unpenalised", {
  d <- toy_data(40, 90)
  z <- scale(d$x) / sqrt(39)
  residuals <- core_nodewise(z, c(1L, 5L), 1:3, 0.3, z, runtime_settings())$combinations
  expect_lt(max(abs(crossprod(z[, 2:3], residuals)), abs(sum(z[, 1] * residuals[, 2]))), 1e-8)
  fit <- glmnet(d$x, d$y, penalty.factor = rep(0:1, c(3, 87)))
  moved <- glmnet(d$x, d$y + 50 * d$x[, 2], penalty.factor = rep(0:1, c(3, 87)))
  expect_values(
    inference(moved, 0.3, terms = 1, sigma = 1)$estimate, inference(fit, 0.3, terms = 1, sigma = 1)$estimate
  )
})

test_that("the usual errors warn when the data contradicts them, and seldom otherwise", {
  expect_warning(inference(lariat(noisy ~ a + b, d)), "`a` is", class = "lariat_warning_variance")
  expect_silent(inference(lariat(noisy ~ a + b, d), vcov = "model"))
  alarms <- vapply(1:12, function(seed) {
    d <- study_data(100, seed)
    fits <- list(
      lariat(y ~ a + b + c + g, d), lariat(up ~ a + b + c + g, d), lariat(count ~ a + b + c + g, d, "poisson"),
      lariat(survival::Surv(time, dead) ~ a + b + c + g, d)
    )
    sum(vapply(fits, function(fit) inherits(tryCatch(inference(fit), warning = identity), "warning"), NA))
  }, 0)
  expect_lte(sum(alarms), 1)
})

test_that("bad clusters are refused", {
  fit <- lariat(y ~ a + b, d, folds = fold)
  expect_error(inference(fit, cluster = ~nowhere), "`cluster`.*nowhere")
  expect_error(inference(fit, cluster = ~ town + g), "one variable")
  expect_error(inference(fit, cluster = 1:7), "each of the 300 rows")
  expect_error(inference(fit, cluster = replace(d$town, 4, NA)), "missing in row 4")
  expect_error(inference(fit, cluster = rep(1, 300)), "at least 2")
  expect_error(inference(fit, cluster = ~town, vcov = "model"), "leave out `vcov`")
  expect_error(inference(fit, method = "conditional", vcov = "robust"), class = "lariat_error_unsupported")
})
