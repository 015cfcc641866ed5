expect_same_search <- function(start, ..., ours = stepwise, theirs = step) {
  env <- parent.frame()
  our_trace <- testthat::capture_output_lines(mine <- do.call(ours, list(start, ...), envir = env))
  their_trace <- testthat::capture_output_lines(reference <- do.call(theirs, list(start, ...), envir = env))
  testthat::expect_identical(our_trace, their_trace)
  testthat::expect_identical(class(mine), class(reference))
  testthat::expect_equal(coef(mine), coef(reference))
  testthat::expect_equal(mine$anova, reference$anova, tolerance = 1e-6, ignore_attr = "class")
  testthat::expect_equal(mine$keep, reference$keep)
}

test_that("linear models follow step(), trace and all", {
  full <- lm(mpg ~ ., mtcars)
  empty <- lm(mpg ~ 1, mtcars)
  expect_same_search(full)
  expect_same_search(full, direction = "both", k = log(32), test = "F")
  expect_same_search(full, scope = list(lower = ~ disp + vs), steps = 3, test = "Chisq")
  expect_same_search(full, scale = 7, keep = function(model, aic) list(aic = aic, size = length(coef(model))))
  expect_same_search(empty, scope = formula(full), direction = "forward")
  expect_same_search(empty, ~ (wt + hp + factor(cyl) + qsec)^2)
  expect_same_search(lm(mpg ~ (wt + hp + factor(cyl) + qsec)^2, mtcars), direction = "both")
  expect_same_search(lm(mpg ~ qsec + drat + wt, mtcars), ~ .^2 + poly(hp, 2))
  expect_same_search(lm(log(mpg) ~ wt + hp + drat + offset(qsec / 50) - 1, mtcars, weights = gear, subset = carb < 6))
  expect_same_search(lm(mpg ~ wt + hp + I(wt + hp) + qsec + drat, mtcars))
  expect_same_search(aov(log(yield) ~ block + N * P * K, npk))
  expect_same_search(lm(mpg ~ factor(cyl) / wt + hp + drat, mtcars))
})

test_that("random designs follow step()", {
  for (seed in 1:15) {
    d <- toy_data(50, 6, seed, rho = 0.8)
    data <- data.frame(y = d$y, d$x, f = gl(3, 1, 50), g = sample(c("a", "b"), 50, TRUE))
    expect_same_search(lm(y ~ x5 + x6 + f, data), ~ (x1 + x2 + f + g)^2 + x3 + x4 + x5 + x6, k = 1, trace = 0)
  }
})

test_that("generalised linear models follow step()", {
  need_peer("MASS")
  births <- transform(MASS::birthwt, race = factor(race))
  for (link in c("logit", "probit", "cloglog", "cauchit")) {
    expect_same_search(glm(factor(low) ~ age + lwt + race + smoke + ht + ftv, binomial(link), births))
  }
  expect_same_search(glm(low ~ age + smoke, binomial, births), ~ (age + smoke + ui)^2 + race, test = "Chisq")
  expect_same_search(glm(cbind(ncases, ncontrols) ~ agegp + tobgp * alcgp, binomial, esoph))
  expect_same_search(glm(Claims ~ (District + Group + Age)^2 + offset(log(Holders)), poisson, MASS::Insurance))
  expect_same_search(glm(breaks ~ wool * tension, poisson("sqrt"), warpbreaks), k = 20)
  for (family in list(gaussian(), gaussian("log"), Gamma(), Gamma("identity"), inverse.gaussian())) {
    expect_same_search(glm(mpg ~ wt + hp + drat + qsec + gear, family, mtcars), k = 5, trace = 0)
  }
  expect_same_search(glm(mpg ~ wt + hp + drat + qsec - 1, Gamma, mtcars), k = 5, trace = 0)
})

test_that("stepAIC() is that of MASS, and passes other models to step()", {
  need_peer("MASS")
  expect_same_search(lm(Fertility ~ ., swiss), ours = stepAIC, theirs = MASS::stepAIC)
  expect_output(print(stepAIC(lm(Fertility ~ ., swiss), trace = FALSE)$anova), "Final Model")
  counts <- MASS::glm.nb(Days ~ Eth + Sex + Lrn, MASS::quine)
  expect_equal(coef(stepAIC(counts, trace = 0)), coef(step(counts, trace = 0)))
})

test_that("each criterion reports its own value and ends at a local optimum", {
  aic <- function(fit) extractAIC(fit)[2]
  bic <- function(fit) extractAIC(fit, k = log(32))[2]
  scores <- list(
    BIC = bic, AICc = function(fit) aic(fit) + 2 * (fit$rank + 1) * (fit$rank + 2) / (30 - fit$rank),
    EBIC = function(fit) bic(fit) + 2 * lchoose(11, fit$rank - 1),
    Cp = function(fit) deviance(fit) / variance - 32 + 2 * fit$rank,
    adjR2 = function(fit) summary(fit)$adj.r.squared, LOO = function(fit) mean(rstandard(fit, type = "predictive")^2)
  )
  data <- transform(mtcars, cyl = factor(cyl))
  variance <- sigma(lm(mpg ~ ., data))^2
  for (criterion in names(scores)) {
    expect_output(fit <- stepwise(lm(mpg ~ ., data), direction = "both", criterion = criterion), paste0(criterion, "="))
    score <- scores[[criterion]]
    expect_values(tail(fit$anova[[criterion]], 1), score(fit))
    chosen <- labels(terms(fit))
    neighbours <- vapply(names(data)[-1], function(term) {
      score(lm(reformulate(c("1", if (term %in% chosen) setdiff(chosen, term) else c(chosen, term)), "mpg"), data))
    }, 0)
    expect_gte(min((neighbours - score(fit)) * if (criterion == "adjR2") -1 else 1), 0)
  }
})

test_that("a search by tests ends with every term significant, and no other", {
  expect_output(fit <- stepwise(mpg ~ ., mtcars, direction = "both", criterion = "F", p_in = 0.15, p_out = 0.2), "Pr")
  expect_lt(max(drop1(fit, test = "F")$`Pr(>F)`, na.rm = TRUE), 0.2)
  expect_gt(min(add1(fit, formula(lm(mpg ~ ., mtcars)), test = "F")$`Pr(>F)`, na.rm = TRUE), 0.15)
  logistic <- stepwise(
    case ~ age + parity + spontaneous + induced, infert, family = binomial, criterion = "F", trace = 0
  )
  expect_lt(max(drop1(logistic, test = "Chisq")$`Pr(>Chi)`, na.rm = TRUE), 0.1)
  expect_error(stepwise(mpg ~ ., mtcars, criterion = "F", p_in = 0.2, p_out = 0.1), "`p_out`")
  expect_error(stepwise(logistic, criterion = "LOO"), "for linear models")
})

test_that("a formula or a matrix searches upwards when there are more predictors than rows", {
  d <- toy_data(80, 3000)
  data <- data.frame(y = d$y, d$x)
  fit <- stepwise(y ~ ., data = data, direction = "forward", criterion = "EBIC", trace = 0)
  expect_true(all(c("x1", "x2") %in% selected(fit)))
  expect_setequal(selected(fit), selected(regsubsets(d$x, d$y, method = "forward"), fit$rank - 1))
  expect_equal(coef(stepwise(d$x, d$y, direction = "forward", criterion = "EBIC", trace = 0)), coef(fit))
  expect_error(stepwise(y ~ ., data), "direction = \"forward\"")
  expect_warning(stepwise(y ~ ., data[1:12, 1:40], direction = "forward", trace = 0), "EBIC")
})

test_that("it finds its data inside a function, and notices when that has changed", {
  formula <- mpg ~ wt + drat + hp
  inside <- function(cars) stepwise(lm(formula, cars), trace = 0)
  made_elsewhere <- function(cars) lm(mpg ~ wt + drat + hp, cars)
  expected <- coef(lm(mpg ~ wt + hp, mtcars))
  expect_equal(coef(inside(mtcars)), expected)
  expect_equal(coef(stepwise(made_elsewhere(mtcars), trace = 0)), expected)
  expect_equal(coef(lapply(list(made_elsewhere(mtcars)), stepwise, trace = 0)[[1]]), expected)
  own <- mtcars
  fit <- lm(formula, own)
  own$mpg <- rev(own$mpg)
  expect_error(stepwise(fit), "has changed")
})

test_that("one set of rows serves the whole search", {
  complete <- step(lm(Ozone ~ Wind, na.omit(airquality)), ~ Wind + Temp + Solar.R + Day, k = 8, trace = 0)
  expect_message(
    fit <- stepwise(lm(Ozone ~ Wind, airquality), ~ Wind + Temp + Solar.R + Day, k = 8, trace = 0), "42 rows"
  )
  expect_false("Solar.R" %in% selected(fit))
  expect_equal(coef(fit), coef(complete))
  expect_equal(fit$anova, complete$anova)
  expect_identical(nobs(update(fit)), 111L)
})

test_that("dead ends say how to proceed", {
  expect_error(stepwise(lm(mpg ~ ., mtcars[1:8, ])), "Search upwards")
  expect_message(stepwise(lm(mpg ~ ., mtcars), direction = "forward", trace = 0), "nothing to add")
  expect_message(empty <- stepwise(lm(mpg ~ 1, mtcars)), "no terms")
  expect_values(coef(empty), mean(mtcars$mpg))
  expect_identical(selected(stepwise(mpg ~ wt + f, transform(mtcars, f = "a"), trace = 0)), "wt")
  expect_error(stepwise(mpg ~ ., cbind(mtcars, wt = 1:32)), "columns called `wt`")
  expect_error(stepwise(lm(mpg ~ ., mtcars), critrion = "BIC"), "Did you mean `criterion`")
  expect_error(stepwise(lm(mpg ~ wt, mtcars), list(lower = ~hp, upper = ~ wt + hp)), "lower scope has `hp`")
})

test_that("a mixed model of nlme is searched over several steps, though nlme is not attached", {
  need_peer("nlme")
  set.seed(1)
  data <- data.frame(y = rnorm(60), a = rnorm(60), b = rnorm(60), g = gl(6, 10))
  before <- search()
  found <- stepAIC(nlme::lme(y ~ a + b, data, ~ 1 | g, method = "ML"), trace = 0, k = 20)
  expect_identical(search(), before)
  expect_values(nlme::fixef(found), mean(data$y))
})
