course_data <- function() {
  d <- toy_data(90, 3)
  data.frame(
    y = d$y, d$x, g = gl(3, 1, 90), h = gl(2, 3, 90), k = gl(2, 45), w = runif(90), count = rpois(90, exp(d$x[, 1]))
  )
}

test_that("compare_means() fits its formula, and its means are averages of that model's predictions", {
  d <- course_data()
  formulas <- c(
    y ~ g * x1, y ~ x1 + g:x1, y ~ g * h * k, y ~ g:h, y ~ g * h + x1 * x2, y ~ g * poly(x1, 2) + k, y ~ 0 + g:x1
  )
  for (formula in formulas) {
    found <- compare_means(formula, d)
    model <- lm(formula, d)
    expect_values(deviance(found$model), deviance(model))
    grid <- expand.grid(g = levels(d$g), h = levels(d$h), k = levels(d$k), x1 = mean(d$x1), x2 = mean(d$x2))
    if (!"poly" %in% all.names(formula)) {
      expect_values(found$means$mean[1:3], tapply(suppressWarnings(predict(model, grid)), grid$g, mean))
    }
  }
  for (formula in c(y ~ g * x1, y ~ g + x1)) {
    tests <- compare_means(formula, d)$tests
    expect_values(tests$p.value[tests$test == "Equal slopes"], anova(lm(y ~ g * x1, d))["g:x1", "Pr(>F)"])
  }
  balanced <- compare_means(yield ~ N * P * K, npk)$pairs
  expect_values(balanced$p.adjusted, do.call(rbind, TukeyHSD(aov(yield ~ N * P * K, npk)))[, "p adj"])
})

test_that("a search by K-fold error scores each model as cross_validate() does, and ends at a local minimum", {
  d <- course_data()
  d$w[1] <- 0
  d$x3[2] <- NA
  terms <- c("x1", "x2", "x3", "g", "h")
  plans <- list(make_folds(90, k = 4, repeats = 2, seed = 1), make_folds(90, "holdout", seed = 1), rep(1:3, each = 30))
  for (folds in plans) {
    chosen <- suppressMessages(
      stepwise(reformulate(terms, "y"), d, weights = w, direction = "both", criterion = "CV", folds = folds, trace = 0)
    )
    error <- function(terms) {
      cross_validate(lm(reformulate(c("1", terms), "y"), transform(d, y = y + 0 * x3), weights = w), folds)$error
    }
    kept <- labels(terms(chosen))
    expect_values(tail(chosen$anova$CV, 1), error(kept))
    for (term in terms) expect_gte(error(c(setdiff(kept, term), setdiff(term, kept))), error(kept))
  }
  expect_true(is.finite(cross_validate(chosen, 3)$error))
  expect_error(stepwise(lm(y ~ x1, d), folds = 5), "goes with")
})

test_that("cross_validate() gives the mean and spread of each coefficient, by refitting or by formula", {
  d <- course_data()[1:30, ]
  fitters <- list(
    function(d) lm(y ~ x1 + g, d, weights = w), function(d) lm(y ~ x1 + x2 - 1, d),
    function(d) lm.ridge(y ~ x1 + g, d, weights = w), function(d) glmnet(count ~ x1 + g, d, "poisson", lambda = 0.1)
  )
  for (folds in list(make_folds(30, k = 3, seed = 1), make_folds(30, "loo"))) {
    for (fitter in fitters) {
      each <- sapply(folds, function(rows) as.vector(coef(fitter(d[-rows, ]))))
      found <- cross_validate(fitter(d), folds)
      expect_values(as.matrix(found$coefficients[c("mean", "sd")]), cbind(rowMeans(each), apply(each, 1, sd)), 1e-6)
    }
  }
  expect_plot(plot(found, "coefficients"))
  expect_identical(unique(cross_validate(plsr(cbind(y, w) ~ x1 + x2, data = d), 3)$coefficients$response), c("y", "w"))
})

test_that("linear_test() is car's test, and reads names, terms and vectors", {
  need_peer("car")
  d <- course_data()
  constraints <- rbind(c(0, 1, 2, 0, 0), c(0, 0, 0, 1, -1))
  for (model in list(lm(y ~ x1 + x2 + g, d, weights = w), glm(count ~ x1 + x2 + g, poisson, d))) {
    ours <- linear_test(model, constraints, c(0.5, 0))
    expect_values(
      c(ours$statistic, ours$p.value), unlist(rev(car::linearHypothesis(model, constraints, c(0.5, 0))[2, ])[2:1])
    )
    expect_plot(plot(ours))
  }
  expect_named(ours$estimate, c("x1 + 2 x2", "g2 - g3"))
  model <- lm(y ~ x1 + x2 + g + I(2 * x1), d)
  expect_values(linear_test(model, "g")$p.value, anova(model)["g", "Pr(>F)"])
  expect_values(linear_test(model, c(x2 = 3))$p.value, coef(summary(model))["x2", 4])
  expect_error(linear_test(model, "I(2 * x1)"), "cannot be estimated")
  expect_error(linear_test(model, "x9"), "x9")
  expect_error(linear_test(lm(y ~ x1, d), rbind(0:1, 0:1)), "follows from")
})

test_that("diagnose() has the classical tests of normality, and Box and Cox's power", {
  need_peer("fBasics")
  need_peer("car")
  model <- lm(Volume ~ Girth + Height, trees)
  report <- diagnose(model)
  r <- residuals(model)
  expected <- list(shapiro.test(r), fBasics::jarqueberaTest(r)@test, fBasics::dagoTest(r)@test)
  for (name in c("statistic", "p.value")) {
    expect_values(report$tests[[name]][5:7], sapply(expected, function(test) test[[name]][[1]]))
  }
  expect_values(report$box_cox$estimate, car::powerTransform(model)$lambda, 1e-4)
  profile <- MASS::boxcox(model, lambda = seq(-1, 1, 1e-3), plotit = FALSE)
  expect_values(unlist(report$box_cox[2:3]), range(profile$x[profile$y > max(profile$y) - qchisq(0.95, 1) / 2]), 0.01)
  expect_output(print(report), "cube\\s+root")
  expect_values(report$partial$Height$y, residuals(model, "partial")[, "Height"])
  expect_null(diagnose(lm(Volume - 20 ~ Girth, trees))$box_cox)
  expect_plot(plot(diagnose(lm(y ~ x1 * g + poly(x2, 2), course_data())), 1:6))
})

test_that("diagnose() takes a glm", {
  d <- transform(course_data(), prior = c(0, rep(1, 89)))
  model <- glm(count ~ x1 + g, poisson, d, prior, control = list(epsilon = 1e-14))
  report <- diagnose(model)
  expect_values(report$observations$cooks_distance, cooks.distance(model))
  d$square <- predict(model)^2
  expect_values(report$tests$statistic[1], anova(model, update(model, . ~ . + square), test = "Rao")$Rao[2], 1e-5)
  expect_output(print(diagnose(glm(breaks ~ wool, poisson, warpbreaks))), "vary more")
  expect_identical(diagnose(glmnet(y > 3 ~ x1 + x2, d, "binomial"), s = 0.01)$tests$test, c("Link", "Runs"))
  expect_plot(plot(report, 1:6))
})

test_that("multi_test() tests the slopes of a model, on either side", {
  d <- course_data()
  for (model in list(lm(y ~ x1 + g, d), glm(count ~ x1 + g, poisson, d))) {
    expect_values(multi_test(model)$p.adjusted, p.adjust(coef(summary(model))[-1, 4], "BH"))
  }
  expect_values(
    multi_test(d[2:3], d$h, alternative = "greater")$p.value[2], t.test(x2 ~ h, d, alternative = "greater")$p.value
  )
  expect_values(multi_test(d[2:3], alternative = "less")$p.value, cor.test(d$x1, d$x2, "less")$p.value)
  expect_error(multi_test(d[2:3], d$g, alternative = "less"), "F tests")
  expect_error(multi_test(glmnet(d[2:3], d$y)), "inference")
})

test_that("the intervals of ridge regression are those of its posterior", {
  d <- course_data()
  expect_values(confint(lm.ridge(y ~ x1 + g, d, weights = w)), confint(lm(y ~ x1 + g, d, weights = w)))
  wide <- toy_data(10, 15)
  fit <- lm.ridge(wide$x, wide$y, lambda = 2)
  precision <- crossprod(cbind(1, wide$x)) + diag(c(0, 2 * fit$scales^2))
  expect_values(confint(fit, sigma = 3, level = 0.9)[, 2], coef(fit) + qnorm(0.95) * 3 * sqrt(diag(solve(precision))))
  expect_output(print(confint(fit, "x2")), "Posterior")
})

test_that("an elastic net converts to the textbook's two penalties and back", {
  d <- toy_data(40, 3)
  both <- convert_lambda(c(0.1, 0.2), "glmnet", "textbook", d$x, d$y, alpha = 0.3, standardize = FALSE)
  fit <- glmnet(d$x, d$y, alpha = 0.3, lambda = 0.1, standardize = FALSE)
  b <- as.vector(fit$beta)
  expect_values(2 * crossprod(d$x, residuals(fit)) - 2 * both$lambda2[1] * b, both$lambda1[1] * sign(b), 1e-6)
  expect_equal(convert_lambda(both, "textbook", "glmnet", d$x, d$y), data.frame(lambda = c(0.1, 0.2), alpha = 0.3))
})

test_that("the extreme-value threshold is close to the exact one for many orthonormal blocks", {
  x <- poly(1:30, 20) %x% diag(12)
  for (size in c(1, 4)) {
    blocks <- 240 / size
    found <- lambda_quantile(x, rep(seq_len(blocks), each = size), method = "extreme")
    expect_values(found, sqrt(qchisq(0.95^(1 / blocks), size)), 1e-4)
  }
})
