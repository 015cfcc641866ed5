test_that("diagnostics agree with stats, car and lmtest, for few rows and for many", {
  need_peer("car")
  need_peer("lmtest")
  fits <- list(lm(mpg ~ wt + factor(cyl) + poly(hp, 2), mtcars), lm(Ozone ~ ., airquality), lm(mag ~ depth, quakes))
  fits[[3]] <- update(fits[[3]], . ~ . + lat)
  for (fit in fits) {
    report <- diagnose(fit)
    expect_values(report$collinearity$vif, as.matrix(car::vif(fit))[, 1])
    expect_values(report$condition_number, kappa(scale(model.matrix(fit)[, -1]), exact = TRUE))
    expected <- cbind(hatvalues(fit), rstandard(fit), rstudent(fit), cooks.distance(fit))
    expect_values(
      as.matrix(report$observations[c("leverage", "standardised", "studentised", "cooks_distance")]), expected
    )
    expect_values(min(report$observations$outlier_p), min(car::outlierTest(fit)$bonf.p, 1, na.rm = TRUE))
    expect_values(report$press, sum(rstandard(fit, type = "predictive")^2))
    peers <- list(lmtest::bptest(fit), lmtest::dwtest(fit), lmtest::bgtest(fit))
    expect_values(report$tests$statistic[1:3], vapply(peers, `[[`, 0, "statistic"))
    expect_values(report$tests$p.value[1:3], vapply(peers, `[[`, 0, "p.value"), 1e-5)
  }
  expect_plot(plot(report))
})

test_that("diagnose() names what is wrong, and takes weights, aliases and our own fits", {
  d <- toy_data(50, 3)
  frame <- data.frame(y = replace(d$y, 7, 40), d$x, twin = d$x[, 1])
  report <- diagnose(lm(y ~ ., frame))
  expect_identical(is.finite(report$collinearity$vif), c(FALSE, TRUE, TRUE, FALSE))
  expect_output(print(report), "Outliers \\(Bonferroni p < 0.05\\): 7")
  weighted <- lm(y ~ x1, frame, weights = rep(0:4, 10))
  expect_values(diagnose(weighted)$observations$cooks_distance, cooks.distance(weighted))
  expect_equal(diagnose(glmnet(d$x, d$y), s = 0.01)$press, diagnose(lm(d$y ~ d$x))$press)
  # 5 runs of 5 signs of each kind, where the mean is 6 and the variance 20 / 9.
  expect_equal(diagnose(lm(c(1, 1, -1, -1, 1, 1, -1, -1, -1, 1) ~ 1))$tests$statistic[4], -1 / sqrt(20 / 9))
  expect_error(diagnose(lm(cbind(mpg, hp) ~ wt, mtcars)), "one response")
})

test_that("pairwise comparisons agree with TukeyHSD() and pairwise.t.test()", {
  for (case in list(list(weight ~ feed, chickwts), list(breaks ~ wool * tension, warpbreaks))) {
    ours <- compare_means(case[[1]], case[[2]])
    theirs <- do.call(rbind, TukeyHSD(aov(case[[1]], case[[2]])))
    expect_values(as.matrix(ours$pairs[3:6]), theirs)
    expect_identical(ours$pairs$pair, rownames(theirs))
    expect_equal(ours$anova, anova(lm(case[[1]], case[[2]])))
  }
  for (method in c("bonferroni", "lsd")) {
    expected <- pairwise.t.test(chickwts$weight, chickwts$feed, sub("lsd", "none", method))$p.value
    expect_values(compare_means(weight ~ feed, chickwts, method)$pairs$p.adjusted, expected[!is.na(expected)])
  }
  two <- compare_means(extra ~ group, sleep, "scheffe")
  expect_values(unlist(two$pairs[c("upper", "lower")]), -t.test(extra ~ group, sleep, var.equal = TRUE)$conf.int)
  need_peer("car")
  expected <- c(
    bartlett.test(weight ~ feed, chickwts)$p.value, car::leveneTest(weight ~ feed, chickwts)$`Pr(>F)`[1],
    kruskal.test(weight ~ feed, chickwts)$p.value
  )
  expect_values(compare_means(weight ~ feed, chickwts)$tests$p.value, expected)
  expect_plot(plot(ours))
  expect_output(print(ours), "Tukey")
})

test_that("covariates adjust the means, and their slopes are tested", {
  result <- compare_means(mpg ~ factor(cyl) + log(wt), mtcars, "lsd")
  additive <- lm(mpg ~ log(wt) + factor(cyl), mtcars)
  expect_values(as.matrix(result$pairs[1:2, c("lower", "upper")]), confint(additive)[3:4, ])
  expect_values(result$tests$p.value[3], anova(additive, update(additive, . ~ log(wt) * factor(cyl)))$`Pr(>F)`[2])
  expect_error(compare_means(mpg ~ cyl, mtcars), "wrap it in factor")
  expect_error(compare_means(mpg ~ factor(cyl) * factor(gear), mtcars), "empty")
})

test_that("the lasso contrast test holds its level on an unbalanced design, and is the t test for two groups", {
  set.seed(1)
  group <- factor(rep(1:4, c(3, 5, 8, 14)))
  rejected <- replicate(
    200, min(compare_means(rnorm(30) ~ group, method = "lasso", draws = 500)$pairs$p.adjusted) < 0.2
  )
  expect_lt(abs(mean(rejected) - 0.2), 0.09)
  two <- compare_means(extra ~ group, sleep, "lasso", draws = 1e5)$pairs
  expect_equal(two$p.adjusted, t.test(extra ~ group, sleep, var.equal = TRUE)$p.value, tolerance = 0.05)
  expect_true(is.na(two$lower))
})

test_that("the lasso test has its level and its exact power, with sigma known or estimated", {
  set.seed(2)
  x <- unclass(poly(1:24, 6))[, 1:6]
  rate <- function(x, beta, norm = "max", sigma = NULL) {
    mean(replicate(400, lasso_test(x, x %*% beta + rnorm(24), NULL, norm, sigma, draws = 300)$p.value <= 0.1))
  }
  for (norm in c("max", "l2")) {
    expect_lt(abs(rate(x, numeric(6), norm = norm) - 0.1), 0.05)
    expect_lt(abs(rate(x, numeric(6), norm = norm, sigma = 1) - 0.1), 0.05)
    expect_lt(abs(rate(x, rep(1, 6), norm = norm, sigma = 1) - lasso_power(1, 6, 0.1, norm, "dense")), 0.08)
    expect_lt(abs(rate(x, c(2.5, numeric(5)), norm = norm, sigma = 1) - lasso_power(2.5, 6, 0.1, norm, "sparse")), 0.08)
    expect_equal(lasso_power(0, 6, 0.1, norm), 0.1)
  }
  expect_lt(abs(rate(matrix(rnorm(24 * 40), 24), numeric(40)) - 0.1), 0.05)
  expect_equal(
    lasso_test(mpg ~ qsec + am, mtcars, norm = "l2")$p.value, anova(lm(mpg ~ cbind(qsec, am), mtcars))$`Pr(>F)`[1]
  )
})
