sparse_truth <- function(seed, n = 80, p = 100) {
  set.seed(seed)
  x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  for (j in 2:p) x[, j] <- 0.4 * x[, j - 1] + sqrt(0.84) * x[, j]
  beta <- c(1, -1, 0.5, numeric(p - 3))
  list(x = x, y = drop(x %*% beta) + rnorm(n), beta = beta)
}

test_that("with few columns the debiased lasso is least squares, with weights, offsets and any storage", {
  d <- toy_data(60, 5)
  w <- c(0, runif(59))
  o <- rnorm(60)
  for (intercept in c(TRUE, FALSE)) {
    model <- lm(if (intercept) d$y ~ d$x else d$y ~ d$x - 1, weights = w, offset = o)
    for (x in list(d$x, Matrix(d$x, sparse = TRUE))) {
      fit <- glmnet(x, d$y, weights = w, offset = o, intercept = intercept)
      expect_values(as.matrix(inference(fit, 0.5)[c(2, 3, 6)]), tail(coef(summary(model)), 5)[, -3])
      expect_values(confint(fit, c("x4", "x2"), 0.9), tail(confint(model, level = 0.9), 5)[c(4, 2), ])
    }
  }
})

test_that("from an unpenalised pilot, the debiased tests of a generalised linear model are glm()'s", {
  d <- family_data("poisson")
  for (case in list(list("poisson", d$y), list("binomial", d$y > 2), list(quasipoisson(), d$y))) {
    found <- inference(glmnet(d$x, case[[2]], case[[1]]), 0)
    expect_values(as.matrix(found[c(2, 3, 6)]), coef(summary(glm(case[[2]] ~ d$x, case[[1]])))[-1, -3], 1e-4)
  }
})

test_that("the lasso of each column is glmnet's, from the Gram matrix or without it", {
  d <- sparse_truth(1, 40, 90)
  z <- scale(d$x) / sqrt(39)
  for (wanted in list(5L, 1:90)) {
    found <- core_nodewise(z, wanted, integer(), 0.15, z, runtime_settings())
    k <- match(5, wanted)
    fit <- converged("glmnet", z[, -5], z[, 5], lambda = found$lambda[k] / 40, standardize = FALSE)
    residual <- z[, 5] - drop(predict(fit, z[, -5]))
    expect_values(found$combinations[, k], residual, 1e-6)
  }
})

test_that("columns that cannot be estimated get NA, and units do not matter", {
  for (p in c(6, 100)) {
    d <- sparse_truth(2, 60, p)
    x <- cbind(d$x, flat = 1, copy = d$x[, 4])
    found <- inference(glmnet(x, d$y, exclude = 5), 0.2, sigma = 1)
    expect_identical(found$term[is.na(found$p.value)], c("x4", "x5", "flat", "copy"))
    expect_output(print(found), "No estimate for\\s+4\\s+columns")
    moved <- inference(glmnet(1e6 * x + 1e7, d$y / 1e3, exclude = 5), 2e-4, sigma = 1e-3)
    expect_values(1e9 * moved$conf.low, found$conf.low, 1e-5)
  }
})

test_that("debiased intervals cover when p > n, and a refit's do not", {
  runs <- vapply(1:30, function(seed) {
    d <- sparse_truth(seed)
    cv <- cv.glmnet(d$x, d$y)
    found <- inference(cv)
    covers <- found$conf.low <= d$beta & d$beta <= found$conf.high
    naive <- coef(summary(as_lm(cv, "lambda.min")))[-1, 4]
    c(mean(covers[-(1:3)]), mean(covers[1:3]), any(found$p.adjusted[-(1:3)] < 0.05), mean(naive[-(1:3)] < 0.05))
  }, numeric(4))
  means <- rowMeans(runs, na.rm = TRUE)
  expect_true(means[1] > 0.94 && means[2] > 0.85 && means[3] <= 0.1 && means[4] > 0.15)
})

test_that("conditional tests and intervals are those of selectiveInference", {
  need_peer("selectiveInference")
  d <- sparse_truth(1)
  x <- scale(d$x)
  fit <- glmnet(x, d$y, standardize = FALSE, lambda = 0.2)
  theirs <- selectiveInference::fixedLassoInf(x, d$y, as.vector(fit$beta), 0.2 * 80, sigma = 1, alpha = 0.05)
  ours <- inference(fit, 0.2, "conditional", sigma = 1)
  expect_values(ours$estimate, theirs$coef0)
  expect_values(ours$p.value, 2 * pmin(theirs$pv, 1 - theirs$pv), 1e-5)
  # The peer finds its limits on a grid, and reports a tail area of 0 where that fails.
  expect_values(as.matrix(ours[4:5])[theirs$tailarea > 0], theirs$ci[theirs$tailarea > 0], 0.002)
  expect_length(attr(ours, "notes"), 0)
  expect_output(print(inference(cv.glmnet(x, d$y), method = "conditional")), "chosen\\s+from\\s+the\\s+data")
  expect_identical(nrow(inference(fit, 100, "conditional")), 0L)
})

test_that("conditional p-values are uniform with weights and penalty factors", {
  d <- toy_data(30, 6)
  w <- runif(30, 0.2, 3)
  p <- unlist(lapply(1:200, function(run) {
    y <- rnorm(30) / sqrt(w)
    fit <- glmnet(d$x, y, weights = w, penalty.factor = c(0, 1, 2, 1, 1, 1), lambda = 0.1)
    tail(inference(fit, 0.1, "conditional", sigma = 1)$p.value, 1)
  }))
  expect_gt(ks.test(p, "punif")$p.value, 0.01)
})

test_that("the truncated normal stays accurate far into its tails", {
  expect_values(unlist(truncated_normal_test(1, Inf, Inf, 0.95)), c(2 * pnorm(-1), 1 + qnorm(c(0.025, 0.975))))
  mass <- diff(pnorm(c(-0.5, 1, 3)))
  expect_values(truncated_normal_test(1, 1.5, 2, 0.95)$p.value, 2 * mass[2] / sum(mass))
  expect_values(log(truncated_normal_test(35, 30, Inf, 0.95)$p.value), log(2 * pnorm(-35) / pnorm(-5)))
  # So near its lower end, the draw is exponential with a rate of minus the mean.
  for (gap in c(1e-4, 1e-7, 1e-12)) {
    expect_values(truncated_normal_test(gap, gap, Inf, 0.95)$limits * gap, log(c(0.025, 0.975)), 1e-4)
  }
})

test_that("repeated splitting finds strong effects in every family, and follows the seed", {
  for (family in family_names) {
    d <- family_data(family, 300, 12)
    fit <- glmnet(d$x, d$y, family)
    runs <- lapply(1:2, function(run) withr::with_seed(1, inference(fit, method = "split", splits = 6)))
    expect_identical(runs[[1]], runs[[2]])
    expect_lt(runs[[1]]$p.adjusted[1], 0.05)
    expect_gt(min(runs[[1]]$p.adjusted[6:11]), 0.05)
  }
  d <- sparse_truth(1, 150)
  cv <- cv.glmnet(d$x, d$y, lower.limits = -5, nfolds = 3)
  for (s in list(0.1, "lambda.min")) expect_lt(inference(cv, s, "split", splits = 4, terms = "x1")$p.adjusted, 1e-3)
})

test_that("the pieces of repeated splitting are the classical ones", {
  d <- family_data("mgaussian", 40, 3)
  both <- lm(d$y ~ d$x)
  estimates <- classical_estimates(read_input(d$x, d$y, response = several_responses), TRUE, as_family("mgaussian"))
  expect_values(wald_tests(estimates, 3)$p[3], anova(both, lm(d$y ~ d$x[, 1:2]))$`Pr(>F)`[2])
  p <- c(0.001, 0.004, 0.02, rep(1, 7))
  by_quantile <- vapply(1:10 / 10, function(share) quantile(p, share, type = 1) / share, 0)
  expect_values(combine_p_values(p[1:3], 10), (1 - log(0.05)) * min(by_quantile))
})

test_that("a method that does not cover a fit names one that does", {
  d <- family_data("cox")
  y <- d$x[, 1] + rnorm(150)
  expect_error(inference(glmnet(d$x, y, alpha = 0), 1), "lm.ridge")
  expect_error(confint(glmnet(d$x, y, lower.limits = 0), s = 1), "limits.*\"split\"")
  expect_error(inference(glmnet(d$x, y, alpha = 0.5), 1, "conditional"), "\"debiased\" or \"split\"")
  expect_error(inference(glmnet(d$x, gl(3, 50), "multinomial"), 1), "multinomial.*\"split\"")
  expect_error(inference(lars(d$x, y)), "glmnet")
  expect_error(inference(glmnet(d$x, y > 0, "binomial"), sigma = 1), "linear models")
  expect_error(inference(glmnet(d$x, y), terms = "x99"), "x99")
  wide <- rsparsematrix(1000, 1e5, 1e-3)
  expect_error(inference(glmnet(wide, sin(1:1000), nlambda = 2), 1), "`terms`")
})

test_that("results print, plot and tidy", {
  need_peer("ggplot2")
  d <- sparse_truth(1)
  cv <- cv.glmnet(d$x, d$y)
  results <- c(
    lapply(c("debiased", "conditional", "split"), inference, fit = cv, s = 0.2, x = d$x, y = d$y), list(stability(cv))
  )
  for (result in results) {
    expect_output(print(result), "x1")
    expect_plot(plot(result))
    expect_true("x1" %in% generics::tidy(result)$term)
    expect_gt(nrow(ggplot2::ggplot_build(ggplot2::autoplot(result))$data[[2]]), 1)
  }
})

test_that("stability selection counts the first q variables of each half, as stabs does", {
  need_peer("stabs")
  d <- sparse_truth(1, 100, 60)
  ours <- withr::with_seed(1, stability(glmnet(d$x, d$y), cutoff = 0.7, q = 6, pairs = 10))
  first <- withr::with_seed(1, replicate(10, sample(rep_len(1:2, 100))))
  halves <- lapply(1:20, function(k) first[, (k + 1) %/% 2] == k %% 2 + 1)
  expected <- rowMeans(vapply(halves, function(rows) {
    fit <- suppressWarnings(converged("glmnet", d$x[rows, ], d$y[rows], pmax = 6))
    Matrix::rowSums(fit$beta != 0) > 0
  }, logical(60)))
  expect_values(ours$frequency, expected)
  expect_values(ours$bound, stabs::stabsel_parameters(p = 60, cutoff = 0.7, q = 6, assumption = "none")$PFER)
  expect_identical(selected(ours), names(which(expected >= 0.7)))
})

test_that("any two of its settings give the third", {
  expect_values(unlist(stability_control(0.75, 1, NULL, 200)), c(1, 0.75, 10))
  expect_values(unlist(stability_control(NULL, 1, 10, 200)), c(1, 0.75, 10))
  expect_error(stability_control(0.75, 1, 10, 200), "only two")
  expect_error(stability_control(NULL, 0.1, 10, 200), "No cutoff")
  expect_error(stability_control(0.5, 1, NULL, 200), "above 0.5")
})

test_that("stability selection takes every kind of path, keeps its bound, and gives the same on workers", {
  need_peer("future")
  d <- sparse_truth(3, 120, 24)
  frame <- data.frame(y = d$y, d$x, id = 1:20)
  fits <- list(
    lars(d$x, d$y), ncvreg(d$x, d$y), gglasso(d$x, d$y, rep(1:12, 2)), regsubsets(d$x, d$y, method = "forward"),
    cv.glmnet(d$x, d$y > 0, family = "binomial"), mixed_lasso(y ~ . + (1 | id), frame, nlambda = 15),
    glmnet(d$x, cbind(d$y, d$y + sin(1:120)), "mgaussian"), glmnet(d$x, d$y, penalty.factor = c(0, rep(1, 23)))
  )
  for (fit in fits) {
    found <- stability(fit, cutoff = 0.7, q = 4, pairs = 4)
    expect_true("x1" %in% selected(found) && found$size <= 4 && found$size > 1)
  }
  expect_error(stability(lm.ridge(d$x, d$y)), "keeps every variable")
  noise <- replicate(10, length(selected(stability(fits[[1]], x = d$x, y = rnorm(120), pairs = 10))))
  expect_lte(mean(noise), 1)
  run <- function(...) withr::with_seed(1, lapply(fits[1:2], stability, pairs = 4, x = d$x, y = d$y, ...))
  old <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(parallel = TRUE), run())
})
