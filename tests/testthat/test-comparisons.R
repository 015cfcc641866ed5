# Tests and comparisons are what their headings say.

test_that("AIC() and BIC() warn of models that cannot be compared", {
  d <- transform(mixed_frame(), early = replace(b, 1:5, NA), late = replace(b, 6:10, NA))
  fit <- function(formula) glmnet(formula, d, lambda = 0)
  expect_warning(AIC(fit(y ~ a), fit(y ~ early)), "numbers of rows")
  expect_warning(BIC(fit(y ~ a), lm(y ~ early, d)), "numbers of rows")
  expect_warning(AIC(fit(y ~ late), fit(y ~ early)), "different rows or responses")
  expect_silent(AIC(fit(y ~ a), lm.ridge(y ~ b, d), plsr(y ~ a + b, data = d, ncomp = 1), lm(y ~ g, d)))
  expect_warning(AIC(fit(y ~ a), other = lm(I(2 * y) ~ a, d)), "different rows or responses")
  mixed <- function(formula, ...) mixed_lasso(formula, d, 0, ...)
  expect_warning(AIC(mixed(y ~ a + (1 | id)), mixed(y ~ b + (1 | id))), "REML")
  expect_warning(AIC(mixed(y ~ a + (1 | id)), lm(y ~ a, d)), "REML")
  expect_silent(AIC(mixed(y ~ a * b + (1 | id)), mixed(y ~ b * a + (1 | g))))
  expect_silent(AIC(mixed(y ~ a + (1 | id), FALSE), mixed(y ~ b + (1 | id), FALSE)))
})

test_that("anova() compares nested mixed models as lme4 does", {
  sleep <- peer_data("sleepstudy", "lme4")
  formulas <- c(Reaction ~ Days + (Days | Subject), Reaction ~ 1 + (1 | Subject), Reaction ~ Days + (1 | Subject))
  ours <- lapply(formulas, mixed_lasso, sleep, 0)
  theirs <- lapply(formulas, function(formula) lme4::lmer(formula, sleep))
  compare <- function(fits, ...) as.matrix(suppressMessages(anova(fits[[1]], fits[[2]], ...)))
  expect_values(compare(ours, ours[[3]], data = sleep), compare(theirs, theirs[[3]]), 1e-5)
  expect_values(compare(ours[-2], refit = FALSE, data = sleep), compare(theirs[-2], refit = FALSE), 1e-5)
  plain <- list(lm(Reaction ~ Days, sleep))
  expect_values(compare(c(ours[3], plain), data = sleep), compare(c(theirs[3], plain)), 1e-5)
  expect_error(compare(ours, refit = FALSE, data = sleep), "same fixed effects")
  fewer <- mixed_lasso(formulas[[2]], sleep[-1, ], 0)
  slope <- mixed_lasso(formulas[[3]], sleep, 0)
  expect_error(suppressMessages(anova(fewer, slope)), "different rows")
  expect_warning(suppressMessages(anova(slope, mixed_lasso(Reaction ~ 1 + (Days | Subject), sleep, 0))), "special case")
})

test_that("type III tests do not change with a copy of another term, or with the coding of an empty cell", {
  d <- transform(mixed_frame(), twice = 2 * a, one = "same")
  tests <- function(formula, rows = d) as.matrix(suppressMessages(anova(mixed_lasso(formula, rows, 0))))
  expect_equal(tests(y ~ g * up + a + twice + (1 | id)), tests(y ~ g * up + a + (1 | id)))
  expect_equal(tests(y ~ g * b + one + (1 | id)), tests(y ~ g * b + (1 | id)))
  gap <- d[d$g != "top" | d$up != "no", ]
  found <- tests(y ~ g * up + (1 | id), gap)
  recoded <- tests(y ~ up * g + (1 | id), transform(gap, g = relevel(g, "top"), up = relevel(up, "yes")))
  expect_values(recoded[c(2, 1, 3), c("NumDF", "F value")], found[, c("NumDF", "F value")], 1e-6)
  # With that cell empty, `up` is compared within the two levels of g that have both.
  cells <- mixed_lasso(y ~ 0 + cell + (1 | id), transform(gap, cell = interaction(g, up, drop = TRUE)), 0)
  contrast <- c(1, 1, -1, -1, 0)
  expected <- sum(contrast * coef(cells))^2 / drop(contrast %*% vcov(cells) %*% contrast)
  expect_values(found["up", "F value"], expected, 1e-6)
})

test_that("the null error of a cross-validation allows for unpenalised groups and the user's own lambdas", {
  d <- toy_data(80, 6)
  group <- c(0, 0, 1, 1, 2, 2)
  expect_values(cv.grpreg(d$x, d$y, group)$null.dev, mean(residuals(lm(d$y ~ d$x[, 1:2]))^2))
  event <- d$y > 3
  found <- cv.grpreg(d$x, event, group, family = "binomial", lambda = c(0.02, 0.01))$null.dev
  expect_values(found, deviance(glm(event ~ d$x[, 1:2], family = binomial)) / 80, 1e-7)
  times <- cbind(rexp(80, exp(d$x[, 1])), 1)
  # Without variables, the k-th from last of the failures has probability 1 / k.
  found <- cv.ncvsurv(d$x, times, lambda = c(0.05, 0.02))
  expect_values(found$null.dev, 2 * mean(log(1:80)))
  expect_gt(summary(found)$r.squared[1], 0.1)
})
