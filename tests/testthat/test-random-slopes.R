slope_data <- function(seed = 1) {
  set.seed(seed)
  d <- data.frame(g = gl(25, 12), h = factor(sample(8, 300, TRUE)), x = rnorm(300, 5), z = rnorm(300), w = runif(300))
  d <- transform(d, a = factor(sample(3, 300, TRUE)), b = gl(2, 12, 300), o = ordered(sample(3, 300, TRUE)))
  by_g <- d$x * (1 + rnorm(25)[d$g] / 2) + 3 * rnorm(25)[d$g]
  d$y <- by_g + d$z * rnorm(8)[d$h] + rnorm(8)[d$h] + (d$a == 2) + rnorm(300)
  d
}

lmer_fit <- function(formula, d, ...) {
  need_peer("lmerTest")
  control <- lme4::lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9))
  suppressMessages(do.call(lmerTest::lmer, list(formula, d, control = control, ...)))
}

test_that("random slopes, correlated or not, are lme4's", {
  d <- slope_data()
  d$z[3] <- NA
  formulas <- c(
    y ~ x + (x | g), y ~ x + (x || g) + (1 | h), y ~ x + (x | g) + (z | h), y ~ a + (0 + x | g), y ~ x + (a | g)
  )
  for (k in seq_along(formulas)) {
    ours <- mixed_lasso(formulas[[k]], d, 0, REML = k != 2, weights = w)
    theirs <- lmer_fit(formulas[[k]], d, REML = k != 2, weights = d$w)
    expect_values(c(logLik(ours), AIC(ours)), c(logLik(theirs), AIC(theirs)), 1e-7)
    expect_values(fitted(ours), fitted(theirs), 1e-4)
    expect_values(as.matrix(nlme::ranef(ours)$g), as.matrix(lme4::ranef(theirs)$g), 1e-3)
    expect_values(predict(ours, d[4:9, ]), predict(theirs, d[4:9, ]), 1e-4)
    expect_lt(max(kkt(ours)), 1e-6)
    if (k == 1) expect_values(ours$correlations$g, attr(lme4::VarCorr(theirs)$g, "correlation"), 1e-3)
    if (k < 4) expect_values(ours$fixed$df, coef(summary(theirs))[, "df"], 5e-3)
  }
  expect_output(print(ours), "Correlations")
  expect_plot(plot(ours))
})

test_that("the fit does not depend on the origin or units of a correlated slope, and crossed factors agree with lme4", {
  d <- slope_data()
  fits <- lapply(list(d, transform(d, x = 1e4 * x + 1e7)), function(d) mixed_lasso(y ~ z + (x | g), d, 0))
  expect_values(fitted(fits[[1]]), fitted(fits[[2]]), 1e-6)
  crossed <- data.frame(a = sample(300, 4000, TRUE), b = sample(150, 4000, TRUE), x = rnorm(4000))
  crossed$y <- with(crossed, rnorm(300)[a] + x * rnorm(150)[b] + rnorm(4000))
  model <- y ~ x + (1 | a) + (0 + x | b)
  expect_values(fitted(mixed_lasso(model, crossed, 0)), fitted(lmer_fit(model, crossed)), 1e-5)
})

test_that("a lasso with random slopes is certified, validated and refitted", {
  d <- slope_data()
  fit <- mixed_lasso(y ~ x + z + w + a + (x || g), d, nlambda = 6)
  expect_lt(max(kkt(fit)), 1e-6)
  expect_true("x" %in% selected(fit))
  expect_true(all(is.finite(cross_validate(fit, 3)$error)))
  unpenalised <- update(fit, . ~ . - w, lambda = 0, nlambda = NULL)
  expect_values(logLik(unpenalised), logLik(lmer_fit(y ~ x + z + a + (x || g), d)), 1e-7)
  expect_lt(compare_peer(fit)$models$coef_difference, 1e-3)
  expect_error(anova(fit), "lambda = 0")
  expect_identical(rownames(anova(as_lm(fit)))[1], "x")
  expect_error(mixed_lasso(y ~ x + (1 | g) + (x | g), d), "appears twice")
  expect_error(mixed_lasso(y ~ x + (x + I(2 * x) | g), d), "depend on each other")
})

test_that("anova() is lmerTest's, with interactions and any coding", {
  d <- slope_data()
  for (formula in c(y ~ a * b + x + (x | g), y ~ o * x + b + (1 | g) + (1 | h), y ~ 0 + a + x + (1 | g))) {
    ours <- anova(mixed_lasso(formula, d, 0))
    theirs <- anova(lmer_fit(formula, d))
    expect_identical(dimnames(ours), dimnames(theirs))
    for (name in names(ours)) expect_values(ours[[name]], theirs[[name]], 2e-3)
  }
})
