test_that("every loss gives gglasso's grid and its converged answers", {
  need_peer("gglasso")
  d <- family_data("binomial", 80, 12)
  group <- rep(1:4, c(1, 2, 4, 5))
  numbers <- toy_data(80, 12)$y
  for (loss in c("ls", "logit", "sqsvm", "hsvm", "wls")) {
    y <- if (loss %in% c("ls", "wls")) numbers else 2 * (d$y == "yes") - 1
    own <- c(list(lambda.factor = 0.05), if (loss == "hsvm") list(delta = 0.5))
    arguments <- c(list(d$x, y, group, loss, nlambda = 10), own)
    if (loss == "wls") arguments$weight <- toeplitz(0.5^(0:79))
    ours <- do.call(gglasso, arguments)
    theirs <- do.call(gglasso::gglasso, c(arguments, eps = 1e-20))
    for (field in c("lambda", "b0", "beta", "dim", "group")) expect_values(ours[[field]], theirs[[field]], 1e-5)
    expect_equal(coef(ours, s = ours$lambda[4] * 0.9), coef(theirs, s = ours$lambda[4] * 0.9), tolerance = 1e-5)
    expect_equal(predict(ours, d$x)[, -1], predict(theirs, d$x)[, -1], tolerance = 1e-5)
    expect_identical(tail(class(ours), 2), class(theirs))
    expect_lt(max(kkt(ours)), 1e-6)
    comparison <- compare_peer(ours)$models
    expect_true(all(comparison$objective_lariat <= comparison$objective_peer + 1e-10))
    for (measure in if (loss == "ls") c("L1", "L2") else if (loss != "wls") c("loss", "misclass")) {
      arguments <- c(list(d$x, y, group, loss = loss, nlambda = 6, pred.loss = measure), own)
      ours <- withr::with_seed(2, do.call(cv.gglasso, arguments))
      theirs <- withr::with_seed(2, do.call(gglasso::cv.gglasso, c(arguments, eps = 1e-20)))
      for (field in c("cvm", "cvsd", "cvupper", "lambda.1se")) expect_values(ours[[field]], theirs[[field]], 1e-5)
      expect_identical(ours$name, theirs$name)
    }
  }
  ours <- cv.gglasso(d$x, numbers, group, nlambda = 10)
  expect_plot(plot(ours$gglasso.fit, group = TRUE))
  expect_plot(plot(ours))
  expect_length(cross_validate(ours, 3)$error, 2)
})

test_that("labels, terms, weights, free groups and the Poisson loss mean what they say", {
  d <- toy_data(60, 6)
  labels <- c("b", "a", "c", "a", "b", "c")
  fit <- gglasso(d$x, d$y, labels, pf = c(c = 0, a = 1, b = 2), weights = rep(1:2, 30))
  rows <- rep(1:60, rep(1:2, 30))
  sorted <- gglasso(d$x[rows, order(labels)], d$y[rows], rep(1:3, each = 2), pf = c(1, 2, 0))
  expect_values(fit$beta[order(labels), ], sorted$beta, 1e-6)
  expect_identical(selected(fit, fit$lambda[1]), c("x3", "x6"))

  terms <- gglasso(mpg ~ factor(cyl) + poly(wt, 3) + am, mtcars)
  expect_identical(terms$group, c(1L, 1L, 2L, 2L, 2L, 3L))
  expect_identical(gglasso(Sepal.Length ~ ., iris[c(5, 1:3)])$group, c(1L, 1L, 2L, 3L))
  expect_s3_class(as_lm(terms, 0.3), "lm")

  counts <- family_data("poisson")
  alone <- gglasso(counts$x, counts$y, loss = "poisson", lambda = 0.1)
  expect_values(coef(alone), coef(glmnet(counts$x, counts$y, "poisson", lambda = 0.1, standardize = FALSE)), 1e-6)
  expect_warning(capped <- gglasso(d$x, d$y, labels, pmax = 1), "1 groups")
  expect_identical(max(capped$df), 2L)
  expect_error(gglasso(d$x, d$y, 1:5), "5 values but there are 6")
})

test_that("clusters follow the correlations, and pruning drops the passengers", {
  set.seed(1)
  x <- matrix(rnorm(600), 200)[, rep(1:3, 3)] + matrix(rnorm(1800, sd = 0.5), 200)
  y <- 3 * x[, 1] + rnorm(200)
  expect_identical(gglasso(x, y, "cluster")$group, rep(1:3, 3))
  expect_identical(selected(gglasso(x, y, "cluster"), 1), c("V1", "V4", "V7"))
  expect_false("V4" %in% selected(cv.gglasso(x, y, "cluster", prune = TRUE), "lambda.min"))
})

test_that("group paths are optimal on awkward designs", {
  set.seed(2)
  for (kind in rep(awkward_kinds, 3)) {
    p <- sample(c(7, 90), 1)
    x <- awkward_design(30, p, kind)
    loss <- sample(c("ls", "logit", "sqsvm", "hsvm"), 1)
    y <- x[, 1] + rnorm(30)
    fit <- gglasso(x, if (loss == "ls") y else y > median(y), sample(p %/% 3, p, TRUE), loss, nlambda = 20)
    expect_lt(max(kkt(fit)), 1.01e-6)
  }
})

test_that("copies of a group do not stall the solver", {
  patients <- stats::na.omit(survival::pbc)
  x <- model.matrix(~ (age + sex + alk.phos + chol + factor(edema) + ascites)^2, patients)[, -1]
  y <- cbind(patients$bili, patients$platelet)
  weights <- rep_len(c(1, 1, 0), nrow(x))
  expect_lt(max(kkt(expect_silent(glmnet(x, y, "mgaussian", weights, nlambda = 25)))), 1e-6)
})

test_that("a fit with a matrix of weights is not refitted without it", {
  fit <- gglasso(Employed ~ GNP, data = longley, loss = "wls", weight = 0.5^abs(outer(1:16, 1:16, "-")), lambda = 0)
  expect_error(as_lm(fit), "no matrix of weights")
})

test_that("groups that enter against tight, unequal limits are solved", {
  for (seed in 11:30) {
    set.seed(seed)
    x <- matrix(rnorm(1000), 50)
    link <- scale(x %*% matrix(rnorm(60), 20))
    limited <- function(...) expect_silent(glmnet(x, ..., lower.limits = -0.001, upper.limits = 0.01))
    expect_lt(max(limited(link + rnorm(150), "mgaussian")$kkt), 1e-6)
    fit <- limited(factor(max.col(link + rnorm(150))), "multinomial", type.multinomial = "grouped")
    expect_lt(max(fit$kkt), 1e-6)
  }
})

test_that("group MCP finishes its path when two groups hold nearly the same column", {
  for (seed in 1:20) {
    set.seed(seed)
    x <- sqrt(0.1) * matrix(rnorm(720), 60) + sqrt(0.9) * rnorm(60)
    y <- drop(x %*% rnorm(12)) + rnorm(60)
    x[, 12] <- x[, 1] + 0.03 * rnorm(60)
    expect_length(expect_silent(grpreg(x, y, rep(1:4, each = 3), "grMCP"))$lambda, 100)
  }
})
